import { sqlFile } from './sql-file.js';
import { SESSION_OPTIONS } from './statement.js';

export const ROLLED_BACK = 'The transaction was rolled back by an earlier error.';

/** By its mark, `FrozenTransactionKiller` finds the transaction if it is left idle. */
export const beginning = (mark = sqlFile('mark-transaction')): string =>
  `${SESSION_OPTIONS} BEGIN TRANSACTION; ${mark}`;
export const COMMIT = `IF @@TRANCOUNT <> 1 THROW 50000, '${ROLLED_BACK}', 1; COMMIT TRANSACTION;`;
export const ROLL_BACK = 'IF @@TRANCOUNT > 0 ROLLBACK TRANSACTION;';

/** SQL Server raises error 266 if a batch with parameters leaves a transaction open, so this one ends its own. */
export const discarding = (statement: string): string => `BEGIN TRANSACTION;\n${statement}\n${ROLL_BACK}`;
