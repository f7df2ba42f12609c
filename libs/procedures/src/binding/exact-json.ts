import { LosslessNumber, parse, stringify } from 'lossless-json';

export type JsonObject = Record<string, unknown>;

/** Numbers come as `LosslessNumber`, with every digit. Of two like keys the later wins, as with `JSON.parse`. */
export const parseJson = (text: string): unknown =>
  parse(text, undefined, { onDuplicateKey: ({ newValue }) => newValue });

function holdsExactNumber(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint';
  if (Array.isArray(value)) return value.some(holdsExactNumber);
  for (const key in value) if (holdsExactNumber((value as JsonObject)[key])) return true;
  return value instanceof LosslessNumber;
}

/** The native writer is several times as quick. */
export const toJson = (value: unknown): string =>
  (holdsExactNumber(value) ? stringify(value) : JSON.stringify(value)) ?? 'null';

export const isJsonObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof LosslessNumber);
