import { codeOf, messageOf, UserError } from '#config';
import type { EngineBase } from './engine.js';

const NETWORK_CODES = [
  'ECONNREFUSED',
  'ECONNRESET',
  'EPIPE',
  'ETIMEDOUT',
  'ENOTFOUND',
  'EAI_AGAIN',
  'EHOSTUNREACH',
];
const TDS_CODES = ['ESOCKET', 'ECONNCLOSED', 'ENOTOPEN', 'ECLOSE', 'EINVALIDSTATE', 'ELOGIN', 'EINSTLOOKUP'];
// Class 08 is a connection exception, 57P a server going down or coming up, 53300 too many connections.
const POSTGRES_CODES = /^(08...|57P0[1-3]|53300)$/;
// The pools and the PostgreSQL driver give these no code.
const UNCODED =
  /^(Connection terminated|Client has encountered a connection error|timeout exceeded when trying to connect|Failed to acquire a connection|Failed to connect to)/;

const driverErrorOf = (error: unknown): unknown =>
  (error as { driverError?: unknown } | null)?.driverError ?? error;

/** Whether an error says that the database cannot be had just now, so that trying later may help. */
export function isDatabaseOutage(error: unknown): boolean {
  const cause = driverErrorOf(error);
  const code = codeOf(cause) ?? '';
  return (
    NETWORK_CODES.includes(code) ||
    TDS_CODES.includes(code) ||
    POSTGRES_CODES.test(code) ||
    (code !== 'EREQUEST' && code !== 'P0001' && UNCODED.test(messageOf(cause)))
  );
}

export function isUniqueViolation(error: unknown): boolean {
  const cause = driverErrorOf(error);
  const { number } = (cause ?? {}) as { number?: number };
  return codeOf(cause) === '23505' || number === 2627 || number === 2601;
}

export function cannotConnect(engine: EngineBase, error: unknown): UserError {
  const message = messageOf(error).replace(/^Failed to connect to \S+ - /, '');
  return new UserError(`Cannot connect to ${engine.description}: ${explain(engine, message)}.`);
}

function explain(engine: EngineBase, message: string): string {
  if (/ECONNREFUSED|Could not connect/.test(message)) return 'nothing answers there';
  if (/ENOTFOUND|EAI_AGAIN/.test(message)) return 'the host name is not known';
  if (engine.name === 'mssql' && /self.signed certificate|unable to verify/i.test(message)) {
    return 'its certificate is not trusted; install its CA, or add TrustServerCertificate=true';
  }
  if (engine.name === 'mssql' && /before secure TLS|socket hang up|ECONNRESET/i.test(message)) {
    return 'it hung up; if it has no TLS, add Encrypt=false';
  }
  return message.replace(/\.$/, '');
}
