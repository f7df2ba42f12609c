import { codeOf, messageOf, UserError } from '#config';
import { flushLog, log } from '#runtime';

const flushed = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write('', resolve));

async function describeFailure(error: unknown): Promise<string> {
  if (error instanceof UserError) return error.message;
  const { isDatabaseOutage } = await import('#database');
  if (isDatabaseOutage(error)) return `The connection to the database was lost: ${messageOf(error)}`;
  // Not the error itself: a driver's errors carry the values of their statements.
  return (error instanceof Error && error.stack) || messageOf(error);
}

/** Prints what went wrong, if anything does, and sets the exit code. */
export async function runAndReport(main: () => Promise<unknown>): Promise<void> {
  try {
    await main();
  } catch (error) {
    flushLog();
    console.error(await describeFailure(error));
    process.exitCode ??= 1;
  }
}

export function logBackgroundFailures(): void {
  process.on('unhandledRejection', (error) => log.error({ err: error }, 'A background task failed'));
}

/** Runs a program's main function, and exits even if something is still open. */
export async function runToExit(main: () => Promise<unknown>): Promise<never> {
  logBackgroundFailures();
  // As in `procgate export | head`.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') throw error;
  });
  await runAndReport(main);
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit();
}
