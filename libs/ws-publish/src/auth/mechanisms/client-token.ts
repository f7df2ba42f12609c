import { Inject, Injectable } from '@nestjs/common';
import { EncryptJWT, errors, jwtDecrypt } from 'jose';
import { LRUCache } from 'lru-cache';
import { Repository } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { InjectRepository } from '#database';
import { DefinitionChange, Definitions, Vault } from '#definitions';
import { acceptsSecret, clientsKind } from '../../definition/client.js';
import type { ClientCredentials } from '../client-secrets.js';
import type { AuthRequest, ClientLookup, Mechanism, ServerFacts } from './mechanism.js';

interface Claims {
  sub: string;
  exp: number;
  /** The secret that the token was got with. Stored hashes change as a secret moves to `previousSecret`; this does not. */
  secret: string;
  /** The revision at which the client had last been disabled or removed. */
  since: number;
}

const HEADER = { alg: 'dir', enc: 'A256GCM' };
const PREFIX = `${Buffer.from(JSON.stringify(HEADER)).toString('base64url')}.`;

export const isClientToken = (token: string): boolean => token.startsWith(PREFIX);

/** The tokens of `/oauth/token`. They are encrypted and stored nowhere, so any instance can check one by itself. */
@Injectable()
export class ClientTokenMechanism implements Mechanism {
  private readonly key: Buffer;
  private readonly accepted = new LRUCache<string, { clientId: string; expiresAt: number }>({ max: 10_000 });
  private disablings: Promise<Map<string, number>> | undefined;

  constructor(
    private readonly definitions: Definitions,
    @InjectRepository(DefinitionChange) private readonly changes: Repository<DefinitionChange>,
    vault: Vault,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    this.key = vault.keyFor('client tokens');
    definitions.watch(clientsKind, () => {
      this.accepted.clear();
      this.disablings = undefined;
    });
  }

  async issue({ clientId, secret }: ClientCredentials): Promise<{ token: string; seconds: number }> {
    const seconds = Math.floor(this.config.publishing.tokenLifetimeMs / 1000);
    const since = (await this.lastDisablings()).get(clientId) ?? 0;
    const claims = {
      sub: clientId,
      exp: Math.ceil(Date.now() / 1000) + seconds,
      secret,
      since,
    } satisfies Claims;
    return { token: await new EncryptJWT(claims).setProtectedHeader(HEADER).encrypt(this.key), seconds };
  }

  credentialIn({ incoming }: AuthRequest): string | undefined {
    return /^Bearer +(\S+)$/i.exec(incoming.headers.authorization ?? '')?.[1];
  }

  /** Answers at once for a token that has been seen since the clients last changed. */
  clientOf(token: string): ClientLookup {
    const known = this.accepted.get(token);
    if (known) return known.expiresAt > Date.now() ? known.clientId : undefined;
    return isClientToken(token) ? this.verify(token) : undefined;
  }

  static securitySchemes(_: unknown, { publicUrl }: ServerFacts): Record<string, object> {
    const clientCredentials = { tokenUrl: `${publicUrl}/oauth/token`, scopes: {} };
    return { oauth: { type: 'oauth2', flows: { clientCredentials } } };
  }

  private async verify(token: string): Promise<string | undefined> {
    const claims = await this.decrypt(token);
    if (!claims) return undefined;
    const disablings = this.lastDisablings();
    if (claims.since < ((await disablings).get(claims.sub) ?? 0)) return undefined;
    if (!acceptsSecret(this.definitions.get(clientsKind, claims.sub), claims.secret)) return undefined;

    // If the clients changed meanwhile, the next request is checked anew.
    if (disablings === this.disablings)
      this.accepted.set(token, { clientId: claims.sub, expiresAt: claims.exp * 1000 });
    return claims.sub;
  }

  private async decrypt(token: string): Promise<Claims | undefined> {
    try {
      return (await jwtDecrypt<Claims>(token, this.key)).payload;
    } catch (error) {
      if (error instanceof errors.JOSEError) return undefined;
      throw error;
    }
  }

  /** From the history, so that enabling a client again does not bring its tokens back. Read once after each change. */
  private lastDisablings(): Promise<Map<string, number>> {
    return (this.disablings ??= this.changes
      .find({
        where: { section: clientsKind.section },
        order: { revision: 'ASC' },
      })
      .then(
        (changes) => new Map(changes.filter(disables).map(({ name, revision }) => [name, revision])),
        (error: unknown) => {
          this.disablings = undefined;
          throw error;
        },
      ));
  }
}

const disables = ({ body }: DefinitionChange) =>
  body === null || (JSON.parse(body) as { enabled?: boolean }).enabled === false;
