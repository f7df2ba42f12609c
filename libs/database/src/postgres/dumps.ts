import type pg from 'pg';

const HEADING = /^-- PostgreSQL database (cluster )?dump\r?$/m;
// For a dump that has had its comments taken out.
const EMPTIES_SEARCH_PATH = /^SELECT (pg_catalog\.)?set_config\('search_path', ?'', ?false\)/im;

export const isDump = (text: string): boolean => HEADING.test(text) || EMPTIES_SEARCH_PATH.test(text);

/** A dump calls these for their effect, once for each sequence, large object or column. */
export const isCalledForEffect = (sql: string): boolean =>
  /^SELECT (\* FROM )?(pg_catalog\.)?(set_config|setval|lo_\w+|lowrite|pg_restore_\w+_stats) ?\(/i.test(sql);

/** psql would fail on these and go on, which a script here cannot. */
export function adaptDumped(sql: string): string {
  if (/^CREATE SCHEMA "?public"?$/.test(sql)) return 'CREATE SCHEMA IF NOT EXISTS public';
  // pg_dump writes this from version 17 on, whatever the version of the server.
  return sql === 'SET transaction_timeout = 0'
    ? "SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'transaction_timeout'"
    : sql;
}

/** The way out of the errors that are usual when a dump is run far from where it was made. */
export function dumpAdvice({ code = '', message }: pg.DatabaseError, sql: string): string | undefined {
  const remake = 'make the dump with pg_dump --no-owner --no-privileges';
  const namesRole = /^(GRANT|REVOKE|ALTER DEFAULT PRIV|SET SESSION AUTHORIZATION)|\bOWNER TO\b/i.test(sql);
  if (namesRole && ['42704', '22023'].includes(code) && /\brole\b/i.test(message))
    return `Create the role first, with CREATE ROLE in a script ahead of this one, or ${remake}.`;
  if (namesRole && code === '42501') return `Use a login that may act as that role, or ${remake}.`;
  if (code === '42P06' && /^CREATE SCHEMA "?procgate/.test(sql))
    return "Procgate makes its own schemas. Make the dump with pg_dump --exclude-schema='procgate*'.";
  if (['42P01', '42704', '42883', '3F000'].includes(code) && /^DROP |^ALTER TABLE .* DROP /.test(sql))
    return 'Make the dump with pg_dump --clean --if-exists, or without --clean.';
  return undefined;
}

// Who the session is comes first, since that decides what it may set.
const READ_SETTINGS = `
  SELECT name, pg_catalog.current_setting(name) AS value
  FROM (
    VALUES (1, 'session_authorization'), (2, 'role')
    UNION ALL SELECT 3, name FROM pg_catalog.pg_settings WHERE context IN ('user', 'superuser')
  ) AS settings (turn, name)
  ORDER BY turn`;

const RESTORE_SETTINGS = `
  SELECT CASE WHEN pg_catalog.current_setting(name) <> value THEN pg_catalog.set_config(name, value, false) END
  FROM pg_catalog.json_to_recordset($1) AS saved (name text, value text)`;

/** Returns a function that puts the session's settings back as they are now. */
export async function saveSettings(client: pg.Client): Promise<() => Promise<unknown>> {
  const { rows } = await client.query(READ_SETTINGS);
  return () => client.query(RESTORE_SETTINGS, [JSON.stringify(rows)]);
}
