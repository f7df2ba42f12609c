import { Injectable } from '@nestjs/common';
import { Definitions } from '#definitions';
import { Callers } from '#domain';
import { clientsKind } from './definition.js';

@Injectable()
export class Clients {
  constructor(definitions: Definitions, callers: Callers) {
    callers.register('client', ({ headers }) => {
      const encoded = /^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
      if (!encoded) return undefined;
      const [, clientId = '', secret = ''] =
        /^([^:]*):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
      const client = definitions.get(clientsKind, clientId);
      const matches =
        client?.enabled && (client.secret?.matches(secret) || client.previousSecret?.matches(secret));
      return matches ? { kind: 'client', clientId } : undefined;
    });
  }
}
