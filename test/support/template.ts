import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { PROCGATE, start } from './processes.js';

async function migrateAll(url, scratch) {
  const { code, stderr } = await start(process.execPath, [PROCGATE, 'migrate'], {
    cwd: scratch,
    env: { DATABASE_URL: url },
  }).exited;
  if (code !== 0) throw new Error(`procgate migrate failed:\n${stderr}`);
}

async function onServer(url, ...statements) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    for (const sql of statements) await client.query(sql);
  } finally {
    await client.end();
  }
}

/** For a server that is thrown away. Tests that crash a database start one of their own. */
export const skipDiskWaits = (serverUrl) =>
  onServer(serverUrl, 'ALTER SYSTEM SET fsync = off', 'SELECT pg_reload_conf()');

/** A migrated PostgreSQL database, for suites to copy. */
export async function createTemplate(serverUrl, scratch) {
  const name = `procgate_template_${randomBytes(6).toString('hex')}`;
  await onServer(serverUrl, `CREATE DATABASE ${name}`);
  await migrateAll(Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href, scratch);
  return { name, drop: () => onServer(serverUrl, `DROP DATABASE ${name}`) };
}
