import type { DataSourceOptions, EntityManager, QueryRunner } from 'typeorm';
import type { Script, ScriptOptions, ScriptOutput, ScriptSession, ScriptStep } from './script.js';

export type EngineName = 'postgres' | 'mssql';

/** SQL that differs by engine, for use in TypeORM query builders. */
export interface Dialect {
  /** The database's clock, which all instances share. */
  now: string;
  /** The database's clock, moved by a number of milliseconds; negative for the past. */
  fromNow(milliseconds: number): string;
  /** Compares a name that is unique whatever its case, in the way that its index serves. */
  sameName(column: string, value: string): string;
}

/** Something about a database or a login that stands in Procgate's way. */
export interface DatabaseFinding {
  problem: string;
  /** The statements that mend it. */
  mend: string[];
  /** The finding is worth knowing, but harmless or not to be changed, and so is no warning. */
  isNote?: boolean;
}

/** A statement (PostgreSQL) or a batch (T-SQL) of a script. */
export interface ScriptPart {
  sql: string;
  /** The script's line on which the part begins. */
  line: number;
}

/** A database and a login to it, with all that the rest of this library needs to know about its engine. */
export interface EngineBase {
  readonly name: EngineName;
  /** Such as `PostgreSQL at db:5432/app`, with no secret. */
  readonly description: string;
  readonly schemas: { api: string; private: string };
  readonly dialect: Dialect;
  /** For Procgate's own statements; 0 for none. */
  readonly queryTimeoutMs: number;
  readonly dataSourceOptions: DataSourceOptions;
  dataSourceOptionsFor(queryTimeoutMs: number): DataSourceOptions;
  /** The folder of this engine's migrations. */
  readonly migrations: URL;
  /** The text of this engine's `statements/<name>.sql`. */
  readonly statement: (name: string) => string;
  /** An entity's or a property's name as this engine's tables spell it. */
  sqlName(name: string): string;
  /** For our own SQL, which has no commands for a client. */
  splitScript(text: string): ScriptPart[];
  /** Reads users' scripts as psql or sqlcmd would, and refuses what cannot be honoured. */
  planScripts(scripts: Script[], options: ScriptOptions): ScriptStep[];
  openScriptSession(output: ScriptOutput): Promise<ScriptSession>;
  /** Refuses a server that is too old, and gives the values of `$(Name)` in migrations. */
  inspectServer(runner: QueryRunner): Promise<Record<string, string>>;
  /** For `procgate check`. It needs no right, and changes nothing. */
  examine(manager: EntityManager): Promise<DatabaseFinding[]>;
}
