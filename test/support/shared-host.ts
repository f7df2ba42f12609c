// Loading Procgate takes ten times as long as most commands do. So the suites of one worker share a process for them.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { inject } from 'vitest';
import { recordingInto } from '../tsql-grammar/recording.js';
import { withInherited } from './processes.js';
import { quickStart } from './quick-start.js';

const BRIEF = ['admin', 'apply', 'check', 'export', 'key', 'migrate', 'sql'];
let host;
let isBusy = false;

/**
 * A command needs a process of its own if it runs beside another, embeds its database, or has options for Node or for
 * the process. The tutorials and the package's tests always start one.
 */
export const mayShareHost = ([command], { env, ...options }) =>
  !isBusy &&
  BRIEF.includes(command) &&
  Boolean(env.DATABASE_URL) &&
  !Object.keys(env).some((name) => name.startsWith('NODE_')) &&
  Object.keys(options).every((name) => name === 'cwd' || name === 'input');

function startHost() {
  const child = fork(new URL('command-host.js', import.meta.url), {
    execArgv: [...quickStart(), ...(process.env.TEST_MSSQL_URL ? recordingInto(inject('scratch')) : [])],
    env: withInherited({}),
    serialization: 'advanced',
    silent: true,
  });
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8');
  return child;
}

/** What a stream gives until the mark, and the exit code that follows it. The code is undefined if the host died. */
function readUntil(stream, end) {
  return new Promise((resolve) => {
    let text = '';
    const finish = (code?, isSpent?) => {
      stream.off('data', read).off('close', died);
      resolve({ text: text.split(end)[0], code, isSpent });
    };
    const died = () => finish();
    const read = (more) => {
      const mark = new RegExp(`${end}(\\d+)(!?)\n$`).exec((text += more).slice(-100));
      if (mark) finish(Number(mark[1]), Boolean(mark[2]));
    };
    stream.on('data', read).on('close', died);
  });
}

/** Gives what `start(…).exited` would. */
export async function runInSharedHost(args, { cwd, env, input = '' }) {
  isBusy = true;
  host ??= startHost();
  const end = randomUUID();
  host.send({ args, cwd, env: withInherited(env), input, end });
  const [stdout, stderr] = await Promise.all([readUntil(host.stdout, end), readUntil(host.stderr, end)]);
  // A command whose application fails to start leaves its connections to the end of the process.
  if (stdout.isSpent) {
    host.kill('SIGKILL');
    await once(host, 'close');
    host = undefined;
  }
  isBusy = false;
  if (stdout.code === undefined) {
    host = undefined;
    throw new Error(`procgate ${args.join(' ')} ended its process:\n${stdout.text}${stderr.text}`);
  }
  return { code: stdout.code, signal: null, stdout: stdout.text, stderr: stderr.text };
}
