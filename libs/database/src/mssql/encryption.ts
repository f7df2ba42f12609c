import { BlockList, isIP } from 'node:net';
import type { Connection } from 'tedious';
import type { DatabaseFinding } from '../engine.js';
import type { MssqlConnection } from './connection-string.js';

/** tedious's own code for a server that insists on TLS. */
export const TLS_MISMATCH = 'EENCRYPT';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

const isThisMachine = (host: string) =>
  isIP(host) ? LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4') : host.toLowerCase() === 'localhost';

function mismatchOf(wantsTls: boolean | string, offersTls: boolean): string | undefined {
  if (wantsTls === true && !offersTls)
    return 'offers no TLS, so the login was not sent. Turn TLS on there, or add Encrypt=false to send the password and all data unencrypted';
  return wantsTls === false && offersTls ? 'requires TLS. Remove Encrypt=false' : undefined;
}

/** Where the server's first answer offers no TLS, tedious would go on without it. Anyone on the way can forge that answer. */
export function requireAgreedEncryption(connection: Connection): void {
  const negotiate = connection.performTlsNegotiation.bind(connection);
  connection.performTlsNegotiation = (answer, signal) => {
    const { server, options } = connection.config;
    const mismatch = mismatchOf(options.encrypt, ['ON', 'REQ'].includes(answer.encryptionString));
    if (!mismatch) return negotiate(answer, signal);
    const message = `${connection.routingData?.server ?? server} ${mismatch}`;
    return Promise.reject(Object.assign(new Error(message), { code: TLS_MISMATCH }));
  };
}

/** `source` names the connection string. It is only a note if nothing leaves this machine. */
export function unencryptedFindings(
  { server, failoverPartner, options }: MssqlConnection,
  source: string,
): DatabaseFinding[] {
  if (options?.encrypt !== false) return [];
  const isNote = [server, failoverPartner?.server ?? server].every(isThisMachine);
  const problem =
    `${source} has Encrypt=false, so the password and all data travel unencrypted${isNote ? ', though only within this machine' : ''}. ` +
    '.NET would still encrypt the login, but this driver cannot. If the server has only the certificate that it made for itself, write this instead.';
  return [{ problem, mend: ['Encrypt=true;TrustServerCertificate=true'], isNote }];
}
