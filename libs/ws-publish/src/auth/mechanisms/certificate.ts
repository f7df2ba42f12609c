import type { IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { TLSSocket } from 'node:tls';
import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { log } from '#runtime';
import { Definitions } from '#definitions';
import { type ClientDefinition, clientsKind } from '../../definition/client.js';
import type { AuthRequest, Mechanism, ServerFacts } from './mechanism.js';

interface Owner {
  clientId: string;
  validFrom: number;
  validTo: number;
}

/**
 * Knows a client by the very certificate in its definition, so no authority has to be trusted. The
 * handshake, here or at the proxy, has shown that the sender holds its key.
 */
@Injectable()
export class CertificateMechanism implements Mechanism {
  /** By the certificate's bytes, in base64. */
  private owners = new Map<string, Owner>();
  private readonly presented = new WeakMap<TLSSocket, string>();

  constructor(
    definitions: Definitions,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    definitions.watch(clientsKind, (clients) => (this.owners = ownersAmong(clients)));
  }

  credentialIn({ incoming }: AuthRequest): string | undefined {
    return this.owners.size > 0 ? this.certificateOf(incoming) : undefined;
  }

  clientOf(certificate: string): string | undefined {
    const owner = this.owners.get(certificate);
    return owner && owner.validFrom <= Date.now() && Date.now() <= owner.validTo ? owner.clientId : undefined;
  }

  static securitySchemes(_: unknown, { takesCertificates }: ServerFacts): Record<string, object> {
    return takesCertificates ? { certificate: { type: 'mutualTLS' } } : {};
  }

  private certificateOf({ socket, headers }: IncomingMessage): string {
    const { http, publishing } = this.config;
    const { certificateHeader } = publishing;
    if (certificateHeader && socket.remoteAddress && http.isTrustedProxy(socket.remoteAddress))
      return forwardedCertificate(String(headers[certificateHeader] ?? ''));
    if (!(socket instanceof TLSSocket)) return '';

    let certificate = this.presented.get(socket);
    if (certificate === undefined) {
      certificate = socket.getPeerX509Certificate()?.raw.toString('base64') ?? '';
      this.presented.set(socket, certificate);
    }
    return certificate;
  }
}

/**
 * Proxies send URL-encoded PEM, bare base64, or base64 between colons (RFC 9440). Two certificates match
 * nothing, since one of them may be the caller's own header, which the proxy should have dropped.
 */
const forwardedCertificate = (header: string): string =>
  unescape(header).replace(/-----(BEGIN|END) CERTIFICATE-----|[\s:]/g, '');

function ownersAmong(clients: ReadonlyMap<string, ClientDefinition>): Map<string, Owner> {
  const owners = new Map<string, Owner>();
  const shared: string[] = [];
  for (const [clientId, { enabled, certificate = [] }] of clients) {
    for (const { raw, validFrom, validTo } of enabled ? certificate : []) {
      const key = raw.toString('base64');
      const rival = owners.get(key)?.clientId ?? clientId;
      if (rival !== clientId) {
        log.error(
          `The clients ${rival} and ${clientId} have the same certificate, so it is accepted for neither`,
        );
        shared.push(key);
      }
      owners.set(key, { clientId, validFrom: Date.parse(validFrom), validTo: Date.parse(validTo) });
    }
  }
  for (const key of shared) owners.delete(key);
  return owners;
}
