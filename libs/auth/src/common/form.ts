import { type Request, type Response, urlencoded } from 'express';
import { formatSize } from '#config';
import { Refusal, unverified } from './refusal.js';

export type Fields = Record<string, string | undefined>;

/** A field that is given twice is left out, since two readers might not choose the same one. */
const singleFields = (parsed: unknown): Fields =>
  Object.fromEntries(Object.entries(parsed ?? {}).filter(([, value]) => typeof value === 'string'));

/** The fields of a posted form, or else of the query. `limitName` says which limit `maxBytes` stands for. */
export function readFields(
  request: Request,
  response: Response,
  maxBytes: number,
  limitName = formatSize(maxBytes),
): Promise<Fields> {
  if (request.method !== 'POST') return Promise.resolve(singleFields(request.query));
  const parse = urlencoded({ extended: false, inflate: false, limit: maxBytes, parameterLimit: 20 });
  return new Promise((resolve, reject) => {
    parse(request, response, (error?: unknown) => {
      const { type } = (error ?? {}) as { type?: string };
      if (!error) resolve(singleFields(request.body));
      else if (type !== 'entity.too.large')
        reject(unverified(`The form cannot be read: ${type ?? 'unknown'}.`));
      else reject(tooLarge(limitName));
    });
  });
}

export function tooLarge(limitName: string): Refusal {
  const sentence = `The message is larger than the limit of ${limitName}.`;
  return new Refusal('tooLarge', sentence, sentence);
}
