import { Redis } from 'ioredis';
import { start } from './processes.js';
import { findProgram } from './programs.js';
import { freePort, scratchFolder } from './scratch.js';

export const REDIS_SERVER = findProgram('redis-server');

/** A Redis of its own that keeps nothing: after `stop` and `start` it is empty. */
export async function startRedis(...options) {
  const port = await freePort();
  const args = [
    '--port',
    String(port),
    '--bind',
    '127.0.0.1',
    '--save',
    '',
    '--dir',
    scratchFolder(),
    ...options,
  ];
  let server;
  const redis = {
    url: `redis://127.0.0.1:${port}`,
    async start() {
      server = start(REDIS_SERVER, args);
      await server.waitFor(/Ready to accept/);
    },
    stop: () => server.stop('SIGKILL'),
    freeze: () => server.signal('SIGSTOP'),
    thaw: () => server.signal('SIGCONT'),
    async command(name, ...values) {
      const client = new Redis(redis.url);
      return client.call(name, ...values).finally(() => client.disconnect());
    },
  };
  await redis.start();
  return redis;
}
