import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer, request as httpRequest } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'vitest';
import { findProgram } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { listen } from './scenarios.js';

export const OPENSSL = findProgram('openssl');

/** A self-signed certificate for 127.0.0.1, which is its own CA. */
export function makeCertificate(name) {
  const cwd = scratchFolder();
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', 'key'];
  const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync(OPENSSL, ['req', '-x509', ...key, ...subject, '-out', 'cert'], { cwd, stdio: 'pipe' });
  return { cert: readFileSync(join(cwd, 'cert'), 'utf8'), key: readFileSync(join(cwd, 'key'), 'utf8') };
}

function splice(one, other) {
  for (const [from, to] of [
    [one, other],
    [other, one],
  ]) {
    from.on('error', () => {}).on('close', () => to.destroy());
    from.setNoDelay().pipe(to);
  }
}

/** A proxy to loopback only, which notes in `passed` what goes through it. */
export async function startProxy() {
  const passed = [];
  const note = ({ method, url, headers }) =>
    passed.push({ method, url, login: headers['proxy-authorization'] });
  const server = createServer((request, response) => {
    note(request);
    const { port, pathname } = new URL(request.url);
    const onward = httpRequest({ host: '127.0.0.1', port, path: pathname }, (reply) => reply.pipe(response));
    request.pipe(onward);
  }).on('connect', (request, socket) => {
    note(request);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    splice(socket, connect(Number(request.url.split(':')[1]), '127.0.0.1'));
  });
  return { ...(await listen(server)), passed };
}

/** Stands between a process and its database. `cut` breaks every connection, and refuses more until `mend`. */
export async function startRelay(databaseUrl) {
  const { hostname, port } = new URL(databaseUrl);
  const sockets = new Set();
  let [isCut, refusals] = [false, 0];
  const relay = await listen(
    createTcpServer((socket) => {
      if (isCut) {
        refusals++;
        return void socket.resetAndDestroy();
      }
      sockets.add(socket.on('close', () => sockets.delete(socket)));
      splice(socket, connect(Number(port), hostname));
    }),
  );
  return {
    url: Object.assign(new URL(databaseUrl), { hostname: '127.0.0.1', port: relay.port }).href,
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    /** Resolves when the process has tried the database again and again, and so has been working in the outage. */
    async refusesRetries() {
      const before = refusals;
      await expect.poll(() => refusals, { timeout: 100_000 }).toBeGreaterThan(before + 10);
    },
    mend: () => (isCut = false),
    close: relay.close,
  };
}
