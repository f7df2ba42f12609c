import { formatDuration, formatSize, messageOf } from '#config';
import { isDeadlockVictim } from '#database';

/** Anything that stops a call from giving a usable result. Only a `ValueError` is fit to show a caller. */
export class ProcedureError extends Error {}

/** No procedure, or no single usable one, has that name. */
export class MissingProcedureError extends ProcedureError {}

/** A value does not fit its parameter. The procedure did not run. The message never holds the value. */
export class ValueError extends ProcedureError {
  constructor(
    /** The name under which the value was given. */
    readonly parameter: string,
    /** Follows the name, such as `must be a whole number`. */
    readonly problem: string,
  ) {
    super(`${parameter} ${problem}.`);
  }
}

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
  /** It may have come while the connection was cleaned, after the call was committed. */
  mayFollowCommit?: boolean;
  /** It names a column that is not there, perhaps of a temp table that it was given. */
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

/** The procedure returned something that its contract does not allow. */
export class ContractError extends ProcedureError {
  constructor(procedure: string, set: string, rule: string) {
    super(`${procedure} broke its contract: the ${set} set ${rule}.`);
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

export class ResultTooLargeError extends ProcedureError {
  /** A number is in bytes. */
  constructor(procedure: string, limit: number | string) {
    super(
      `${procedure} returned more than the limit of ${typeof limit === 'number' ? formatSize(limit) : limit}.`,
    );
  }
}

/** Every connection is busy, or the database is down. Trying later may help. */
export class UnavailableError extends ProcedureError {
  constructor(cause: unknown) {
    super(`The database is not available: ${messageOf(cause)}`, { cause });
  }
}
