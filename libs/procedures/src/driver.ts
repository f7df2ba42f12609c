import type { EntityManager } from 'typeorm';
import type { DatabaseFinding } from '#database';
import type { Arguments, TableRow } from './arguments.js';
import type { Call, CallResult } from './call.js';
import type { EncodedPage } from './later-rows.js';
import type { Field, ListedRoutine, Procedure } from './signature.js';

export type DatabaseLogin = 'main' | 'publish';

/** A value for one of Procgate's own statements. */
export type OwnValue = string | number | null;

export const FROZEN_AFTER_SECONDS = 20;

/** A connection, lent for one call or one transaction at a time. */
export interface Session<Described extends Procedure = Procedure> {
  readonly isOpen: boolean;
  /** Nothing is under way or left that could reach the next call. */
  readonly isClean: boolean;
  /** The last call may have left a lock, which the next call would release before it began. */
  readonly mayHoldLocks?: boolean;
  /** TypeORM, in the transaction that has been begun. */
  readonly manager: EntityManager;
  call(procedure: Described, bound: Arguments, call: Call): Promise<CallResult>;
  /** For a procedure that `sharesRoundTrips`. Each call is read-only, and sees nothing that another left. */
  callTogether?(procedure: Described, calls: Arguments[]): Promise<CallResult[]>;
  /** Should this process freeze in it, the transaction is ended after `FROZEN_AFTER_SECONDS`. */
  begin(): Promise<void>;
  execute(sql: string, values: OwnValue[]): Promise<void>;
  commit(): Promise<void>;
  /** Cancels a call that is under way, and rolls back. False if the connection must not be used again. */
  clean(): Promise<boolean>;
  close(): Promise<void>;
}

/** The injection token of the `Driver`. */
export const DRIVER = Symbol('Driver');

/** All that differs between engines. */
export interface Driver<Described extends Procedure = Procedure> {
  /** As OpenTelemetry names it. */
  readonly system: 'postgresql' | 'microsoft.sql_server';
  /** The IDs of all that the name could mean. Throws a `MissingProcedureError` if there is nothing. */
  find(name: string): Promise<number[]>;
  /** By ID. One that has been dropped, or that changed while it was read, is left out. */
  describe(ids: number[]): Promise<Map<number, Described>>;
  /** The users' own procedures and functions. */
  list(): Promise<ListedRoutine[]>;
  /** The columns of the first set, if the server can tell them without running the procedure. */
  firstResultSet(procedure: Described): Promise<Field[] | undefined>;
  /** A cheap value that changes whenever a routine, or a type or comment of one, does. */
  schemaStamp(): Promise<string>;
  /** Changes whenever a table does. Left out where no `firstResultSet` depends on one. */
  tableStamp?: () => Promise<string>;
  /** For `LaterRows`. */
  readonly encodePage: (rows: TableRow[]) => EncodedPage;
  connect(login: DatabaseLogin): Promise<Session<Described>>;
  /** What the login must be granted to run these. */
  missingGrants(login: DatabaseLogin, procedures: Described[]): Promise<DatabaseFinding[]>;
  /** Left out where the server ends such transactions by itself. */
  frozenTransactions?: FrozenTransactions;
}

/** Those that a `Session` has begun, in any process, and then left idle. */
export interface FrozenTransactions {
  /** Gives how many there were. */
  end(): Promise<number>;
  /** What the main login must be granted to do that. */
  missingGrants(): Promise<DatabaseFinding[]>;
}
