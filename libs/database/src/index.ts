export { engineFor } from './connect.js';
export { ApiEntity, withConnection } from './data-source.js';
export { Database } from './database.js';
export { DatabaseModule, InjectRepository } from './database.module.js';
export { deleteInBatches } from './delete-in-batches.js';
export type { DatabaseFinding } from './engine.js';
export { Cluster } from './embedded/cluster.js';
export {
  cannotConnect,
  isAboutADatabase,
  isAboutALogin,
  isDatabaseOutage,
  isDeadlockVictim,
  isTransientTsqlError,
  isUniqueViolation,
} from './failures.js';
export { requireInternals, wrongVersion } from './internals.js';
export { quoteName } from './mssql/quote-name.js';
export { isTooOld } from './mssql/retirement.js';
export { whenUnreadable } from './mssql/token-handling.js';
export { maskTsql } from './mssql/batches.js';
export type { MssqlEngine } from './mssql/mssql-engine.js';
export type { PostgresEngine } from './postgres/postgres-engine.js';
export { retryOnDeadlock } from './recovery.js';
export { RowLimit } from './row-limit.js';
export { runScripts } from './scripts/run-scripts.js';
export type { Script } from './scripts/script.js';
export { decodeScript, readScript } from './scripts/script-file.js';
export { sqlFile } from './sql-file.js';
export { BY_KEY, hinted, SKIP_LOCKED, UNCOMMITTED } from './table-hints.js';
export { insertRows, rowsPerStatement } from './insert-rows.js';
export { storable } from './storable.js';
export { between, containing, whereGiven } from './filters.js';
