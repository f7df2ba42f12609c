import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { Definitions } from '#definitions';
import { type AccessRules, type Caller, Callers, type CallerStrategy } from '#domain';
import { clientsKind } from '../definition/client.js';
import { HttpRequest } from '../http/request.js';
import { PublishedApi } from '../routing/published-api.js';
import { ApiKeyMechanism } from './mechanisms/api-key.js';
import { BasicMechanism } from './mechanisms/basic.js';
import { CertificateMechanism } from './mechanisms/certificate.js';
import { ClientTokenMechanism } from './mechanisms/client-token.js';
import type { Mechanism, MechanismClass } from './mechanisms/mechanism.js';

/** The first for which a request has a credential decides: a certificate does not make up for a wrong secret. */
export const MECHANISMS: MechanismClass[] = [
  ApiKeyMechanism,
  BasicMechanism,
  ClientTokenMechanism,
  CertificateMechanism,
];

/** What admission tells `Callers`, which hands it on to `Clients`. */
export interface ApiAccessRules extends AccessRules {
  apis?: readonly PublishedApi[];
}

/** Tells `Callers` which client sent a request, for jobs as well as for published methods. */
@Injectable()
export class Clients implements CallerStrategy {
  readonly kind = 'client';
  private mechanisms: Mechanism[] = [];

  constructor(
    callers: Callers,
    private readonly moduleRef: ModuleRef,
    private readonly definitions: Definitions,
  ) {
    callers.register(this);
  }

  onModuleInit(): void {
    this.mechanisms = MECHANISMS.map((type) => this.moduleRef.get(type));
  }

  authenticate(incoming: IncomingMessage, { apis = [], rawBody }: ApiAccessRules) {
    const request = { incoming, apis, rawBody };
    for (const mechanism of this.mechanisms) {
      const credential = mechanism.credentialIn(request);
      if (credential === undefined) continue;
      const clientId = mechanism.clientOf(credential, request);
      return clientId instanceof Promise ? clientId.then((id) => this.callerOf(id)) : this.callerOf(clientId);
    }
    return undefined;
  }

  /** The headers besides `Authorization` in which an API takes credentials. */
  customHeadersOf({ definition }: PublishedApi): string[] {
    return this.mechanisms.flatMap((mechanism) => mechanism.headerOf?.(definition) ?? []);
  }

  hasCustomCredential({ headers }: HttpRequest, api: PublishedApi): boolean {
    return this.customHeadersOf(api).some((header) => headers[header] !== undefined);
  }

  private callerOf(clientId: string | undefined): Caller | undefined {
    if (clientId === undefined) return undefined;
    return { kind: 'client', clientId, claims: this.definitions.get(clientsKind, clientId)?.claims };
  }
}
