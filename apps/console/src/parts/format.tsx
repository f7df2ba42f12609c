import type { Path } from '../api/types.js';

/** In the browser's zone, in the one order that no reader can mistake. */
export function localTime(iso: string): string {
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ');
}

export const Time = ({ of }: { of: string }) => (
  <time dateTime={of} title={of}>
    {localTime(of)}
  </time>
);

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

export function formatDuration(milliseconds: number): string {
  const [unit, size] = UNITS.find(([, least]) => milliseconds >= least) ?? ['ms', 1];
  return `${Number((milliseconds / size).toFixed(1))} ${unit}`;
}

/** A period of a definition, which is never rounded: `26 h`, and not `1.1 d`. */
export function formatPeriod(milliseconds: number): string {
  const [unit, size] = UNITS.find(([, whole]) => milliseconds % whole === 0) ?? ['ms', 1];
  return `${milliseconds / size} ${unit}`;
}

export const formatCount = (count: number): string => count.toLocaleString('en');

export const formatPath = (path: Path): string => path.join(' › ');

export const asText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

const LONGEST_VALUE = 1000;

/** A file is a run's parameter too, as its base64. */
const shortened = (text: string) =>
  text.length > LONGEST_VALUE
    ? `${text.slice(0, LONGEST_VALUE)}… (${formatCount(text.length)} characters)`
    : text;

export const textsOf = (values: Record<string, unknown>): Record<string, string> =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, value === null ? 'NULL' : shortened(asText(value))]),
  );
