import { createHash, randomBytes } from 'node:crypto';

export const newToken = (): string => randomBytes(32).toString('base64url');

export const isToken = (text: unknown): text is string =>
  typeof text === 'string' && /^[\w-]{43}$/.test(text);

/** SHA-256 in hex, so that no collation can take two hashes for one. */
export const hashOf = (...parts: string[]): string =>
  createHash('sha256').update(parts.join('\0')).digest('hex');

/** A JWT's claims as the provider wrote them, so that no number is rounded. Verifies nothing. */
export const payloadOf = (jwt: string): string =>
  Buffer.from(jwt.split('.')[1] ?? '', 'base64url').toString();
