import type { DataSourceOptions, QueryRunner } from 'typeorm';

export type EngineName = 'postgres' | 'mssql';

/** SQL that differs by engine, for use in TypeORM query builders. */
export interface Dialect {
  /** The database's clock, which all instances share. */
  now: string;
  /** That clock moved by a number of milliseconds; negative for the past. */
  fromNow(milliseconds: number): string;
}

/** A statement (PostgreSQL) or a batch (T-SQL) of a script. */
export interface ScriptPart {
  sql: string;
  /** The script's line on which the part begins. */
  line: number;
}

export interface ScriptOutput {
  message(text: string): void;
  table(columns: string[], rows: unknown[][]): void;
}

export class ScriptError extends Error {
  constructor(
    message: string,
    /** Counted from the start of the part. */
    readonly line = 1,
  ) {
    super(message);
  }
}

/** One connection on which a script's parts run in turn. Closing it rolls back what is not committed. */
export interface ScriptSession {
  begin(): Promise<void>;
  run(sql: string): Promise<void>;
  commit(): Promise<void>;
  close(): Promise<void>;
}

/** A database and a login to it, with all that the rest of this library needs to know about its engine. */
export interface EngineBase {
  readonly name: EngineName;
  /** Such as `PostgreSQL at db:5432/app`, with no secret. */
  readonly description: string;
  readonly schemas: { api: string; private: string };
  readonly dialect: Dialect;
  readonly dataSourceOptions: DataSourceOptions;
  /** The folder that holds this engine's `migrations/` and `statements/`. */
  readonly sqlFolder: URL;
  /** An entity's or a property's name as this engine's tables spell it. */
  sqlName(name: string): string;
  splitScript(text: string): ScriptPart[];
  openScriptSession(output: ScriptOutput): Promise<ScriptSession>;
  /** Refuses a server that is too old, and gives the values of `$(Name)` in migrations. */
  inspectServer(runner: QueryRunner): Promise<Record<string, string>>;
}
