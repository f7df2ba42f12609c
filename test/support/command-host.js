// Runs the built commands one after another, each with its own folder, variables and input. See shared-host.ts.
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { flushLog } from '#config';
import { runAndReport } from '../../dist/apps/server/src/exit.js';
import { program } from '../../dist/apps/server/src/program.js';

const isConnected = () => process.getActiveResourcesInfo().includes('TCPSocketWrap');

process.on('disconnect', () => process.exit());
process.on('message', async ({ args, cwd, env, input, end }) => {
  process.chdir(cwd);
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  Object.defineProperty(process, 'stdin', { value: Readable.from([Buffer.from(input)]), configurable: true });
  process.exitCode = undefined;

  await runAndReport(() => program.parseAsync(args, { from: 'user' }));
  flushLog();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.removeAllListeners(signal);
  for (let waits = 0; waits < 20 && isConnected(); waits++) await sleep(5);
  const mark = `${end}${process.exitCode ?? 0}${isConnected() ? '!' : ''}\n`;
  for (const stream of [process.stdout, process.stderr]) stream.write(mark);
});
