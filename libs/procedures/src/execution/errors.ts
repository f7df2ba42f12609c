import { formatDuration } from '#config';
import { isDeadlockVictim } from '#database';
import { ValueError } from '../binding/errors.js';
import { ProcedureError } from '../catalog/errors.js';

export type Violation = 'unique' | 'foreign key' | 'exclusion' | 'check' | 'not null';

export interface RaisedError {
  /** The error number on SQL Server, the SQLSTATE on PostgreSQL. */
  code: string;
  message: string;
  /** The routine raised it in its own words. */
  isOwn: boolean;
  /** `of` names the constraint, or for NOT NULL the column. */
  violation?: { kind: Violation; of: string | undefined };
}

export interface SqlFailure {
  /** Of every error that was raised, in order. */
  messages: string[];
  raised?: RaisedError[];
  /** The error number on SQL Server, the SQLSTATE on PostgreSQL. */
  code?: string;
  /** The procedure and line, as far as the engine says. */
  place?: string;
  /** The procedure committed or rolled back a transaction that it was called in. */
  endedTransaction?: boolean;
  /** The server refused the call before any of the procedure ran. */
  neverBegan?: boolean;
  /** A transaction that the procedure began was rolled back, or left open. */
  leftUncommitted?: boolean;
  /** The error may have come while the connection was cleaned, after the call was committed. */
  mayFollowCommit?: boolean;
  /** The error names a missing column, perhaps of a temp table that the procedure was given. */
  lacksColumn?: boolean;
  /** The call was refused in a way that a changed signature would explain. */
  maybeAltered?: boolean;
  /**
   * The error reads like an outage, but may be about a server that the procedure itself uses. It is the call's own
   * if this statement then works on the same connection.
   */
  outageTest?: string;
}

/** The procedure raised an error. */
export class SqlError extends ProcedureError {
  constructor(
    readonly procedure: string,
    readonly failure: SqlFailure,
  ) {
    super(
      `${procedure} failed: ${failure.messages.join(' | ')}${failure.place ? ` (${failure.place})` : ''}`,
    );
  }

  get isDeadlockVictim(): boolean {
    return (this.failure.raised ?? []).some(({ code }) => isDeadlockVictim({ code }));
  }
}

export class TimeoutError extends ProcedureError {
  constructor(procedure: string, timeoutMs: number) {
    super(`${procedure} was cancelled at its time-out of ${formatDuration(timeoutMs)}.`);
  }
}

/** The call's `signal` was aborted. */
export class CancelledError extends ProcedureError {
  constructor(procedure: string) {
    super(`${procedure} was cancelled.`);
  }
}

/** The server refused a value, perhaps because its type has changed since it was described. */
export class MaybeOutdatedValueError extends ValueError {}

/** Whether a changed signature would explain the error, and a second call would repeat no effect of the first. */
export const maybeAltered = (error: unknown): boolean =>
  error instanceof MaybeOutdatedValueError ||
  (error instanceof SqlError && error.failure.maybeAltered === true);
