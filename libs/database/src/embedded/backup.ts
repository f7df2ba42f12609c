import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, copyFile, mkdir, open, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { codeOf, UserError } from '#config';

/** Marks a copy as a backup, and tells the server where in its log to begin recovery. */
const LABEL = 'backup_label';
const WAL = 'pg_wal';
/** What belongs to the running server rather than to its data. */
const LEFT_OUT = /^(postmaster\.(pid|opts)|server\.log|pg_internal\.init.*|pgsql_tmp.*|backup_label\.old)$/;
const LEFT_EMPTY = [
  WAL,
  'pg_dynshmem',
  'pg_notify',
  'pg_replslot',
  'pg_serial',
  'pg_snapshots',
  'pg_stat_tmp',
  'pg_subtrans',
];
/** The server needs these folders, and an archiver may have dropped them for being empty. */
const MAY_BE_EMPTY = [
  ...LEFT_EMPTY,
  'pg_commit_ts',
  'pg_logical/mappings',
  'pg_logical/snapshots',
  'pg_stat',
  'pg_tblspc',
  'pg_twophase',
];

/**
 * Copies a cluster while it is in use, by PostgreSQL's low-level backup API: the embedded binaries have neither
 * pg_dump nor pg_basebackup. The files may change under the copy, and the log from start to stop mends them.
 */
export async function backUpCluster(url: string, from: string, to: string): Promise<void> {
  if ((await readdir(join(from, 'pg_tblspc'))).length > 0) {
    throw new UserError('The database has a tablespace, which lies outside its folder. Use pg_basebackup.');
  }
  const client = new pg.Client({ connectionString: url });
  // A lost connection ends the backup, and the next query says so.
  client.on('error', () => undefined);
  await client.connect();
  const ask = async <Row extends object>(sql: string, values?: string[]) =>
    (await client.query<Row>(sql, values)).rows[0] as Row;
  try {
    // Until this connection ends, the slot keeps checkpoints from recycling the log.
    await ask('SELECT pg_create_physical_replication_slot($1, true, true)', [
      `procgate_backup_${randomBytes(4).toString('hex')}`,
    ]);
    const { first } = await ask<{ first: string }>(
      "SELECT pg_walfile_name(pg_backup_start('procgate backup', true)) AS first",
    );
    await copyCluster(from, to, LEFT_EMPTY);
    const { last, label } = await ask<{ last: string; label: string }>(
      'SELECT pg_walfile_name(lsn) AS last, labelfile AS label FROM pg_backup_stop(false)',
    );
    for (const name of await readdir(join(from, WAL))) {
      if (/^[\dA-F]{24}$/.test(name) && name >= first && name <= last)
        await copyToDisk(join(from, WAL, name), join(to, WAL, name));
    }
    // Shows that the slot has held to the end.
    await ask('SELECT 1');
    await writeFile(join(to, LABEL), label, { mode: 0o600, flush: true });
  } finally {
    await client.end();
  }
}

export const isClusterBackup = (folder: string): boolean => existsSync(join(folder, LABEL));

/** Makes a data folder of a backup. The server recovers it when it first starts there. */
export async function unpackBackup(from: string, to: string): Promise<void> {
  await copyCluster(from, to, []);
  for (const name of MAY_BE_EMPTY) await mkdir(join(to, name), { recursive: true, mode: 0o700 });
}

async function copyCluster(from: string, to: string, leftEmpty: string[]): Promise<void> {
  await mkdir(to, { mode: 0o700 });
  for (const entry of await readdir(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    try {
      if (LEFT_OUT.test(entry.name)) continue;
      if (leftEmpty.includes(entry.name)) await mkdir(target, { mode: 0o700 });
      else if (entry.isDirectory()) await copyCluster(source, target, []);
      else await copyToDisk(source, target);
    } catch (error) {
      // A table was dropped meanwhile, which the log knows of.
      if (codeOf(error) !== 'ENOENT' || existsSync(source)) throw error;
    }
  }
}

async function copyToDisk(source: string, target: string): Promise<void> {
  await copyFile(source, target);
  await chmod(target, 0o600);
  const file = await open(target, 'r+');
  await file.sync().finally(() => file.close());
}
