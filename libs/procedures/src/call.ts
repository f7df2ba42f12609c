import type { NameKey } from './names.js';
import type { InputTable, ValueKind } from './signature.js';
import type { ValueCounter } from './value-counter.js';

/** Text of our own, such as an error message, that is cut to fit its parameter rather than refused. */
export class Clipped {
  constructor(readonly text: string) {}
}

/** Give big integers, decimals and dates as text. Text for a binary parameter is read as base64. */
export type Scalar = string | number | boolean | Buffer | Clipped | null;
export type InputRow = Readonly<Record<string, Scalar | undefined>>;
export type Input = Scalar | readonly Scalar[] | readonly InputRow[];

/** Each with its values in the columns' order. */
export type InputRows = readonly (readonly Scalar[])[];

export interface OfferedTable {
  table: InputTable;
  /** Asked for only if the procedure can see the table. */
  rows: () => InputRows;
  /** Of a table too large to hold whole: the rows that follow the first thousand or more, a page at a time. */
  later?: { count: number; pages(): Iterable<InputRows> };
}

export interface Call {
  /**
   * Offered by name; the procedure is given those that it declares. `undefined` leaves a parameter to its
   * default. Of two names for one parameter the later wins, so a contract's own values go last.
   */
  values?: Readonly<Record<string, Input | undefined>>;
  tables?: readonly OfferedTable[];
  /** For lists among the values that come from a caller. */
  counter?: ValueCounter;
  timeoutMs?: number;
  /** Looked at a few times a second. Once it is aborted, the procedure is cancelled. */
  signal?: Pick<AbortSignal, 'aborted'>;
  /** Called just before the procedure is sent. Until then, a failure has changed nothing. */
  onStart?: () => void;
  /** Called after `onStart`, if the call fails and it is established that it changed nothing. */
  onUnchanged?: () => void;
  /** Its rows go to a reader, who decides how long it holds its connection. */
  isStream?: boolean;
  /** It may be run twice if it only reads, and so may share a round trip with others. */
  isRepeatable?: boolean;
  /** Left in the session, where a run that the procedure enqueues finds it. */
  traceparent?: string;
  /** Rolls back whatever the procedure changed. */
  discardChanges?: boolean;
  maxResultBytes?: number;
  /** In any one set. */
  maxResultRows?: number;
  sink?: RowSink;
}

/** Takes a large set's rows as they come, so that they are never all in memory. */
export interface RowSink {
  /** Asked once for each set that grows large. Undefined leaves its rows in the result. */
  open(columns: Column[], nameKey: NameKey): RowTaker | undefined;
  /**
   * Set if the rows go straight on to a reader. They are then handed over at once and count toward no limit, and the
   * time-out runs from this `performance.now()`, which is infinite while the reader is waited for.
   */
  readonly waitingSince?: number;
}

export interface RowTaker {
  /** No more is read from the server until it is done. If it fails, so does the call. */
  take(slice: ResultSet): void | Promise<void>;
}

/** All but booleans and binaries are exact text: digits for numbers, ISO 8601 for dates and times. */
export type SqlValue = string | boolean | Buffer | null;

export interface Column {
  /** Empty for an unnamed column. */
  name: string;
  kind: ValueKind;
  /** The engine's own number for the type of an `other` column. */
  typeId?: number;
}

export interface ResultSet {
  /** May be shared between calls, and so must not be changed. */
  columns: Column[];
  rows: SqlValue[][];
  /** The set is one JSON document in one cell: a bare `FOR JSON`, or a function that returns `json`. */
  isJsonDocument?: boolean;
  /** Each row is one cell, with the text of its JSON object. */
  areObjects?: boolean;
  /** It has taken the rows that came before `rows`. */
  taker?: RowTaker;
}

export interface CallResult {
  procedure: string;
  sets: ResultSet[];
  /** T-SQL `OUTPUT` values, as one row. PostgreSQL's `OUT` values are an ordinary set, unless the call is plain. */
  output?: ResultSet;
  /** What a T-SQL procedure gave to `RETURN`, if the call asked for it. */
  returnValue?: string;
  /** As the signature says. */
  isVoid: boolean;
  /** `PRINT` and `RAISE NOTICE`; the first 100. */
  messages: string[];
  nameKey: NameKey;
}

export const MAX_MESSAGES = 100;
