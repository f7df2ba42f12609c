import { Injectable } from '@nestjs/common';
import { BASIC, ClientSecrets, readBasic } from '../client-secrets.js';
import type { AuthRequest, ClientLookup, Mechanism } from './mechanism.js';

/** A client's ID and secret in `Authorization`. */
@Injectable()
export class BasicMechanism implements Mechanism {
  constructor(private readonly secrets: ClientSecrets) {}

  credentialIn({ incoming }: AuthRequest): string | undefined {
    const { authorization } = incoming.headers;
    return authorization !== undefined && BASIC.test(authorization) ? authorization : undefined;
  }

  clientOf(authorization: string, { incoming }: AuthRequest): ClientLookup {
    const known = this.secrets.remembered(authorization);
    if (known !== undefined) return known;
    const credentials = readBasic(authorization);
    return credentials && this.secrets.clientOf(incoming, credentials);
  }

  static securitySchemes(): Record<string, object> {
    return { basic: { type: 'http', scheme: 'basic', description: "A client's ID and secret." } };
  }
}
