import type { DataSource, EntityManager } from 'typeorm';
import { withTimeout } from '#runtime';

/** TypeORM on a connection of ours, inside a transaction that is not TypeORM's to end. */
export function joinedManager(
  dataSource: DataSource,
  databaseConnection: object,
  timeoutMs: number,
): EntityManager {
  const runner = dataSource.createQueryRunner();
  const query = runner.query.bind(runner) as (...given: unknown[]) => Promise<unknown>;
  // A query runner that already has a connection takes none from its own pool.
  return Object.assign(runner, {
    databaseConnection,
    isTransactionActive: true,
    transactionDepth: 1,
    query: (...given: unknown[]) => withTimeout(timeoutMs, query(...given)),
  }).manager;
}
