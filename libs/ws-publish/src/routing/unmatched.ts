import { ApiError } from '#http';
import { VERBS } from '../definition/api.js';
import type { PublishedResponse } from '../http/response.js';
import { decodeComponent } from './query.js';

export const nothingHere = () => new ApiError('NotFound', 'There is nothing at this address.');

/** For a method whose routine no longer suits it. */
export const notPublished = () =>
  new ApiError('NotFound', 'This method is not published. procgate check says why.');

/** Answers OPTIONS, and refuses any other request that no method matches. `taken` are the verbs that the path has. */
export function answerUnmatched(verb: string, path: string, taken: string[]): PublishedResponse {
  decodeComponent(path, 'The path');
  if (taken.length === 0) throw nothingHere();

  const verbs = VERBS.filter((one) => taken.includes(one));
  const headers = { allow: [...verbs, ...(taken.includes('GET') ? ['HEAD'] : []), 'OPTIONS'].join(', ') };
  if (verb === 'OPTIONS') return { status: 204, headers };
  throw new ApiError('MethodNotAllowed', `This address takes ${headers.allow}, not ${verb}.`, { headers });
}
