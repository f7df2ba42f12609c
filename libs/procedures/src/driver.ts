import type { EntityManager } from 'typeorm';
import type { Arguments } from './arguments.js';
import type { Call, CallResult } from './call.js';
import type { NameKey } from './names.js';
import type { InputTable, ScalarType, Signature } from './signature.js';

/** A signature with whatever its engine has worked out in advance. */
export interface Procedure extends Signature {
  /** Equal for two descriptions that are called in the same way. */
  fingerprint: string;
  nameKey: NameKey;
  /** The columns' types if this procedure might read the table as a temp table. */
  tempTableTypes(table: InputTable): ScalarType[] | undefined;
}

/** A connection, held for one call or one transaction. */
export interface Session<Described extends Procedure = Procedure> {
  call(procedure: Described, bound: Arguments, call: Call): Promise<CallResult>;
  /** Begins a transaction, and gives TypeORM a part in it. */
  begin(): Promise<EntityManager>;
  commit(): Promise<void>;
  /** Cancels a call that is under way, rolls back, and returns the connection to its pool clean or not at all. */
  release(): void;
}

export interface SessionPool<Described extends Procedure = Procedure> {
  acquire(): Promise<Session<Described>>;
  close(): Promise<void>;
}

export interface PoolOptions {
  login: 'main' | 'publish';
  size: number;
  waitMs: number;
}

/** All that differs between engines. */
export interface Driver<Described extends Procedure = Procedure> {
  /** Throws a `MissingProcedureError` if the name does not lead to one procedure. */
  describe(name: string): Promise<Described>;
  /** The users' procedures, by name. */
  list(): Promise<string[]>;
  /** A cheap value that changes whenever a procedure is created, altered or dropped. */
  schemaStamp(): Promise<string>;
  openPool(options: PoolOptions): Promise<SessionPool<Described>>;
}
