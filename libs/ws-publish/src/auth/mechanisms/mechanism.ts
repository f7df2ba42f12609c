import type { IncomingMessage } from 'node:http';
import type { Type } from '@nestjs/common';
import type { ApiDefinition } from '../../definition/api.js';
import type { PublishedApi } from '../../routing/published-api.js';

/** A request, with the APIs that it is for. The list of APIs has them all, and a route of Nest's has none. */
export interface AuthRequest {
  incoming: IncomingMessage;
  apis: readonly PublishedApi[];
  /** For a signature. The body is read only if this is called. */
  rawBody?: () => Promise<Buffer>;
}

export type ClientLookup = string | undefined | Promise<string | undefined>;

/** One way in which a client shows who it is. */
export interface Mechanism {
  /** The header that an API has chosen for it, in lower case, unless that is `Authorization`. Logs mask it. */
  headerOf?(api: ApiDefinition): string | undefined;
  /** Undefined if the request carries no credential of this kind. */
  credentialIn(request: AuthRequest): string | undefined;
  /** The client's ID, if the credential is right. Answer at once where possible: every request waits for it. */
  clientOf(credential: string, request: AuthRequest): ClientLookup;
}

/** What an OpenAPI document says of the server that it comes from. */
export interface ServerFacts {
  publicUrl: string;
  sessionCookie: string;
  takesCertificates: boolean;
}

export interface MechanismClass extends Type<Mechanism> {
  /** For OpenAPI's `securitySchemes`. Empty where it cannot be used. Static, since a command describes an API with no server. */
  securitySchemes(api: ApiDefinition, server: ServerFacts): Record<string, object>;
}
