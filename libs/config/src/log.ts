import { pino } from 'pino';
import { codeOf, messageOf } from './user-error.js';

type Format = 'json' | 'text';

const output = pino.destination({ dest: process.stderr.fd, sync: true });
let format: Format = 'json';

/** Drivers hang statements, values and connection settings on their errors. Only these fields are safe to log. */
const safeError = (error: unknown) => ({
  message: messageOf(error),
  code: codeOf(error),
  stack: error instanceof Error ? error.stack : undefined,
});

function asText(line: string): string {
  const { time, level, msg, ...fields } = JSON.parse(line) as { time: string; level: string; msg?: string };
  // JSON escaping keeps a line break in a caller's text from forging a log line.
  const message = JSON.stringify(msg ?? '')
    .slice(1, -1)
    .replaceAll('\\"', '"');
  const details = Object.entries(fields).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
  return `${time.slice(11, 19)} ${level.padEnd(5)} ${message}${details.join('')}\n`;
}

/** The process's log, on standard error so that a command's own output can be piped. Log errors as `err`. */
export const log = pino(
  {
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
    serializers: { err: safeError },
  },
  { write: (line) => output.write(format === 'json' ? line : asText(line)) },
);

export function configureLog(options: { level: string; format?: Format }): void {
  log.level = options.level;
  format = options.format ?? (process.stderr.isTTY ? 'text' : 'json');
}
