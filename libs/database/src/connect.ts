import { type ConnectionString, UserError } from '#config';
import { parseMssqlConnection } from './mssql/connection-string.js';
import { MssqlEngine } from './mssql/mssql-engine.js';
import { PostgresEngine } from './postgres/postgres-engine.js';

export type Engine = PostgresEngine | MssqlEngine;

/** Reads a connection string. Nothing is opened yet. */
export function engineFor({ text, source }: ConnectionString, queryTimeoutMs = 0): Engine {
  try {
    if (/^postgres(ql)?:\/\//i.test(text)) return new PostgresEngine(text, queryTimeoutMs);
    if (/^(mssql|sqlserver):\/\//i.test(text) || /^[\w ]+=/.test(text)) {
      return new MssqlEngine(parseMssqlConnection(text), queryTimeoutMs);
    }
    throw new UserError('must start with postgres:// or mssql://, or be an ADO.NET connection string');
  } catch (error) {
    // A parser's own message may quote the text, password included.
    const problem =
      error instanceof UserError
        ? error.message
        : 'cannot be read. In a URL, percent-encode the password; in an ADO.NET string, quote it';
    throw new UserError(`${source} ${problem}.`);
  }
}
