export interface Script {
  /** What messages call it. */
  name: string;
  text: string;
  /** Where it was read from, if from a file. */
  path?: string;
}

export interface ScriptOptions {
  /** The first values of psql's `:name` and SQLCMD's `$(Name)`. They may be secrets. */
  variables?: ReadonlyMap<string, string>;
  /** The code page of included files that are not Unicode. */
  encoding?: string;
}

/** Gives the file and line, such as `a.sql:12`, of a line counted from the start of some text. */
export type PlaceOf = (line: number) => string;

export const placesFrom =
  (name: string, firstLine: number): PlaceOf =>
  (line) =>
    `${name}:${firstLine + line - 1}`;

/** A statement (PostgreSQL) or a batch (T-SQL), ready to be sent. */
export interface SqlStep {
  sql: string;
  placeOf: PlaceOf;
  /** The rows of a `COPY ... FROM stdin`. */
  data?: { text: string; placeOf: PlaceOf };
  /** The output of pg_dump that it is part of. */
  dump?: Script;
}

export type ScriptStep = SqlStep | { message: string };

export interface ScriptOutput {
  message(text: string): void;
  table(columns: string[], rows: unknown[][]): void;
}

export class ScriptError extends Error {
  constructor(
    message: string,
    /** Counted from the start of the SQL or, with `inData`, of its rows. */
    readonly line = 1,
    readonly inData = false,
  ) {
    super(message);
  }
}

/** One connection on which steps run in turn. Closing it rolls back what is not committed. */
export interface ScriptSession {
  begin(): Promise<void>;
  run(step: SqlStep): Promise<void>;
  commit(): Promise<void>;
  close(): Promise<void>;
}
