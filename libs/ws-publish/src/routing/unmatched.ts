import { ApiError } from '#domain';
import { decodeComponent } from '../request/url-values.js';
import type { Reply } from '../response/reply.js';
import type { PublishedVersion } from './published-api.js';

export const nothingHere = () => new ApiError('NotFound', 'There is nothing at this address.');

/** Answers OPTIONS, and refuses any other request that no method matches. */
export function answerUnmatched(version: PublishedVersion, verb: string, path: string): Reply {
  decodeComponent(path, 'The path');
  const verbs = version.verbsAt(path);
  if (verbs.length === 0) throw nothingHere();

  const headers = { allow: [...verbs, 'OPTIONS'].join(', ') };
  if (verb === 'OPTIONS') return { status: 204, headers };
  throw new ApiError('MethodNotAllowed', `This address takes ${headers.allow}, not ${verb}.`, { headers });
}
