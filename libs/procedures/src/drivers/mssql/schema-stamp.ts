import type { DataSource } from 'typeorm';
import { isDatabaseOutage, SKIP_LOCKED } from '#database';
import { sqlFile } from './sql-file.js';

/** The stamp of the routines that no open transaction has changed. */
export const skippingLocked = (stampSql: string): string =>
  stampSql.replace('sys.objects o WITH (NOLOCK)', `sys.objects o WITH (${SKIP_LOCKED})`);

/**
 * SQL Server's catalog has no snapshots, so an ordinary read of it waits for any open transaction that has changed a
 * table. The stamp is therefore read without locks. A new one counts once no routine is locked, since looking up
 * a signature before then would hold up its calls.
 */
export function stampWithoutWaiting(dataSource: Pick<DataSource, 'query'>): () => Promise<string> {
  const read = async (sql: string) => JSON.stringify(await dataSource.query(sql));
  let accepted: string | undefined;
  return async () => {
    const sql = sqlFile('schema-stamp');
    const latest = await read(sql);
    if (accepted === undefined || latest === accepted) return (accepted = latest);
    // Microsoft does not promise that a catalog view takes hints. Looking up too early is better than never.
    const unlocked = await read(skippingLocked(sql)).catch((error: unknown) => {
      if (isDatabaseOutage(error)) throw error;
      return latest;
    });
    return unlocked === latest ? (accepted = latest) : accepted;
  };
}
