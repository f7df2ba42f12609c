import { promisify } from 'node:util';
import { type Request, type Response, urlencoded } from 'express';
import { formatSize } from '#config';
import { Refusal, unverified } from './refusal.js';

export type Fields = Record<string, string | undefined>;

/** A field that is given twice is left out, since two readers might not choose the same one. */
const singleFields = (parsed: unknown): Fields =>
  Object.fromEntries(Object.entries(parsed ?? {}).filter(([, value]) => typeof value === 'string'));

/** The fields of a posted form, or else of the query. `limitName` says which limit `maxBytes` stands for. */
export async function readFields(
  request: Request,
  response: Response,
  maxBytes: number,
  limitName = formatSize(maxBytes),
): Promise<Fields> {
  if (request.method !== 'POST') return singleFields(request.query);
  const parse = urlencoded({ extended: false, inflate: false, limit: maxBytes, parameterLimit: 20 });
  await promisify(parse)(request, response).catch((error: unknown) => {
    const { type = 'unknown' } = error as { type?: string };
    throw type === 'entity.too.large' ? tooLarge(limitName) : unverified(`The form cannot be read: ${type}.`);
  });
  return singleFields(request.body);
}

export function tooLarge(limitName: string): Refusal {
  const sentence = `The message is larger than the limit of ${limitName}.`;
  return new Refusal('tooLarge', sentence, sentence);
}
