import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import type { Auth } from '../definitions/services.js';
import { CallFailure } from '../failures.js';
import type { Outgoing } from './exchange.js';
import { basicToken, type Identity } from './identity.js';
import type { Reply } from './reply.js';

type OAuth = Extract<Auth, { type: 'oauth' }>;

const RENEW_AHEAD_MS = 30_000;
const grant = z.object({
  access_token: z.string().min(1),
  expires_in: z.coerce.number().optional().catch(undefined),
});
const refusal = z.object({ error: z.string(), error_description: z.string().optional() });

interface Entry {
  token: Promise<string>;
  /** Once it has come. */
  value?: string;
  renewAt: number;
}

/** A service's OAuth tokens, by client. Requests that need one at the same time share one fetch. */
export class AccessTokens {
  private readonly entries = new LRUCache<string, Entry>({ max: 1000 });

  constructor(private readonly auth: OAuth) {}

  /** A token that has not expired, and is not the one that the service has just `refused`. */
  get(
    url: URL,
    client: Identity,
    send: (request: Outgoing) => Promise<Reply>,
    refused?: string,
  ): Promise<string> {
    const key = JSON.stringify([url, client.username, client.secret]);
    const known = this.entries.get(key);
    if (known && Date.now() < known.renewAt && (refused === undefined || known.value !== refused))
      return known.token;

    const askedAt = Date.now();
    const entry: Entry = {
      renewAt: Infinity,
      token: this.fetch(url, client, send).then(
        ({ access_token: value, expires_in: seconds }) => {
          const lifeMs = seconds ? seconds * 1000 : Infinity;
          Object.assign(entry, { value, renewAt: askedAt + lifeMs - Math.min(RENEW_AHEAD_MS, lifeMs / 10) });
          return value;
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

  private async fetch(url: URL, { username, secret }: Identity, send: (request: Outgoing) => Promise<Reply>) {
    const { scopes, parameters, clientAuthentication } = this.auth;
    const inBody = clientAuthentication === 'body';
    const form = new URLSearchParams({
      grant_type: 'client_credentials',
      ...(scopes && { scope: scopes.join(' ') }),
      ...parameters,
      ...(inBody && { client_id: username, client_secret: secret }),
    });
    const headers = {
      accept: 'application/json',
      'content-type': 'application/x-www-form-urlencoded',
      // RFC 6749 has the two encoded before they are joined.
      ...(!inBody && {
        authorization: `Basic ${basicToken(encodeURIComponent(username), encodeURIComponent(secret))}`,
      }),
    };

    // Whatever happens here, the request that wanted the token has not been sent.
    const failure = (why: string, isPassing: boolean) =>
      new CallFailure(`No OAuth token was given: ${why}`, isPassing ? 'unsent' : 'final');
    const reply = await send({ verb: 'POST', url, headers, body: Buffer.from(form.toString()) }).catch(
      (error: unknown) => {
        throw error instanceof CallFailure ? failure(error.message, error.fate !== 'final') : error;
      },
    );
    const body = readJson(reply);
    const granted = grant.safeParse(body).data;
    if (reply.status === 200 && granted) return granted;
    const { error = 'no access_token', error_description: description } = refusal.safeParse(body).data ?? {};
    const why = `${url.origin} answered ${reply.status} with ${error}${description ? ` (${description})` : ''}.`;
    throw failure(why.slice(0, 1000), reply.status >= 500 || reply.status === 429);
  }
}

function readJson(reply: Reply): unknown {
  try {
    return JSON.parse(reply.text());
  } catch {
    return undefined;
  }
}
