import { createHash, randomBytes } from 'node:crypto';

export const newToken = (): string => randomBytes(32).toString('base64url');

export const isToken = (text: unknown): text is string =>
  typeof text === 'string' && /^[\w-]{43}$/.test(text);

/** In hex, so that no collation can take two hashes for one. */
export const hashOf = (...parts: string[]): string =>
  createHash('sha256').update(parts.join('\0')).digest('hex');
