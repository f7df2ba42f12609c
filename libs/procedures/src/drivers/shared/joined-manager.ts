import { type DataSource, type EntityManager, QueryFailedError, type QueryResult } from 'typeorm';
import { withTimeout } from '#runtime';

export type SendStatement = (sql: string, values: unknown[]) => Promise<QueryResult>;

/** TypeORM, sending its statements on a session's connection, in a transaction that is not TypeORM's to end. */
export function joinedManager(dataSource: DataSource, timeoutMs: number, send: SendStatement): EntityManager {
  async function query(sql: string, values: unknown[] = [], isStructured = false) {
    const sending = send(sql, values).catch((error: unknown) => {
      throw new QueryFailedError(sql, values, error as Error);
    });
    const result = await withTimeout(timeoutMs, sending);
    return isStructured ? result : (result.raw as unknown);
  }
  const startTransaction = () => Promise.reject(new Error("A procedure's transaction cannot hold another."));
  return Object.assign(dataSource.createQueryRunner(), { query, startTransaction, isTransactionActive: true })
    .manager;
}
