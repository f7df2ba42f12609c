import { LRUCache } from 'lru-cache';
import type { RefreshTokens } from './refresh-tokens.js';
import { type TokenRequest, requestToken } from './token-request.js';

interface Entry {
  token: Promise<string>;
  /** The token, once it has come. */
  value?: string;
  renewAt: number;
}

/** A service's OAuth tokens, by client. Requests that need one at the same time share one fetch. */
export class AccessTokens {
  private readonly entries = new LRUCache<string, Entry>({ max: 1000 });

  constructor(private readonly refreshTokens: RefreshTokens) {}

  /** A token that has not expired, and is not the one that the service has just `refused`. */
  get(request: TokenRequest, refused?: string): Promise<string> {
    const { username, secret, signingKey, refreshToken, certificate } = request.client;
    const key = JSON.stringify([
      request.url,
      username,
      secret,
      signingKey?.privateKey.written,
      refreshToken,
      certificate?.certificate,
    ]);
    const known = this.entries.get(key);
    if (known && Date.now() < known.renewAt && (refused === undefined || known.value !== refused))
      return known.token;

    const granting = refreshToken
      ? this.refreshTokens.use(refreshToken, request, refused)
      : requestToken(request);
    const entry: Entry = {
      renewAt: Infinity,
      token: granting.then(
        ({ accessToken, renewAt }) => {
          Object.assign(entry, { value: accessToken, renewAt: renewAt ?? Infinity });
          return accessToken;
        },
        (error: unknown) => {
          entry.renewAt = 0;
          throw error;
        },
      ),
    };
    this.entries.set(key, entry);
    return entry.token;
  }
}
