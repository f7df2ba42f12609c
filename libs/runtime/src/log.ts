import { pino } from 'pino';
import { codeOf, messageOf } from '#config';

type Format = 'json' | 'text';

// A log that nobody reads any more is no reason to stop.
process.stderr.on('error', () => undefined);

let format: Format = 'json';

// A write and a formatted time for each request would cost as much as a tenth of serving it.
const FLUSH_DELAY_MS = 20;
const FLUSH_AT_LENGTH = 32_768;
let unwritten = '';
let stamp = { second: 0, text: '' };

/** Writes what has been logged. It happens by itself within moments, and at exit. */
export function flushLog(): void {
  if (unwritten) process.stderr.write(unwritten);
  unwritten = '';
}
process.on('exit', flushLog);

function write(line: string): void {
  if (!unwritten) setTimeout(flushLog, FLUSH_DELAY_MS).unref();
  unwritten += format === 'json' ? line : asText(line);
  if (unwritten.length > FLUSH_AT_LENGTH || !line.startsWith('{"level":"info"')) flushLog();
}

function timestamp(): string {
  const now = Date.now();
  const second = now - (now % 1000);
  if (second !== stamp.second)
    stamp = { second, text: `,"time":"${new Date(now).toISOString().slice(0, -4)}` };
  return `${stamp.text}${String(now - second).padStart(3, '0')}Z"`;
}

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
    timestamp,
    formatters: { level: (level) => ({ level }) },
    serializers: { err: safeError },
  },
  { write },
);

export function configureLog(options: { level: string; format?: Format }): void {
  log.level = options.level;
  format = options.format ?? (process.stderr.isTTY ? 'text' : 'json');
}
