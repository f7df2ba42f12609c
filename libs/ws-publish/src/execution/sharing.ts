import type { Sender } from '../auth/sender.js';
import type { PublishedResponse } from '../http/response.js';
import { VOLATILE_HEADER } from './request-key.js';

/** The names in a header that is a list, without their values. */
const namesIn = (header: string | string[] = '') =>
  String(header)
    .toLowerCase()
    .split(',')
    .map((item) => item.replace(/=.*/, '').trim());

/** Whether the routine meant its answer for this one caller or this one request. */
export function isPersonal({ headers }: PublishedResponse): boolean {
  return (
    headers['set-cookie'] !== undefined ||
    namesIn(headers['cache-control']).some((name) => name === 'private' || name === 'no-store') ||
    namesIn(headers.vary).includes('*')
  );
}

/** Whether an answer may serve another request with the same key. Strangers have one key, but are not one caller. */
export function mayBeShared(response: PublishedResponse, { caller }: Sender): boolean {
  const { headers } = response;
  return (
    (caller !== undefined || !isPersonal(response)) &&
    headers['set-cookie'] === undefined &&
    !namesIn(headers['cache-control']).some((name) => name === 'no-store' || name === 'no-cache') &&
    !namesIn(headers.vary).some((name) => name === '*' || VOLATILE_HEADER.test(name))
  );
}
