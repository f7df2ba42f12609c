// Runs the built commands one after another, each with its own folder, variables and input. See shared-host.ts.
import { Readable } from 'node:stream';
import { flushLog } from '#config';
import { runAndReport } from '../../dist/apps/server/src/exit.js';
import { program } from '../../dist/apps/server/src/program.js';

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
  for (const stream of [process.stdout, process.stderr]) stream.write(`${end}${process.exitCode ?? 0}\n`);
});
