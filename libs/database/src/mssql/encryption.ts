import { BlockList, isIP } from 'node:net';
import type { DatabaseFinding } from '../engine/engine.js';
import type { MssqlConnection } from './connection-string.js';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

const isThisMachine = (host: string) =>
  isIP(host) ? LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4') : host.toLowerCase() === 'localhost';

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
