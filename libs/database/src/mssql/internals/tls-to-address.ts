import { isIP } from 'node:net';
import { checkServerIdentity, type TLSSocket } from 'node:tls';
import type { Connection } from 'tedious';

/** Node judges the name only of a certificate whose chain it trusts. */
const TRUSTED_BUT_MISNAMED = 'ERR_TLS_CERT_ALTNAME_INVALID';

function refusalOf(socket: TLSSocket, address: string): Error | undefined {
  const code = String(socket.authorizationError);
  if (socket.authorized || code === TRUSTED_BUT_MISNAMED)
    return checkServerIdentity(address, socket.getPeerCertificate());
  return Object.assign(new Error(`unable to verify the certificate: ${code}`), { code });
}

/**
 * tedious sends the server's address as its TLS name, which Node 25 refuses. With no name, Node would hold the
 * certificate against `localhost`. So it is judged here, after the handshake and before the login is sent.
 */
export function allowTlsToAddress(connection: Connection): void {
  const negotiate = connection.performTlsNegotiation.bind(connection);
  connection.performTlsNegotiation = (...given) => {
    const { messageIo } = connection;
    const startTls = messageIo.startTls.bind(messageIo);
    messageIo.startTls = async (credentials, host, trustsAny) => {
      if (!isIP(host)) return startTls(credentials, host, trustsAny);
      await startTls(credentials, '', true);
      const refusal = !trustsAny && refusalOf(messageIo.securePair?.cleartext as TLSSocket, host);
      if (refusal) throw refusal;
    };
    return negotiate(...given);
  };
}
