import type { NameKey } from './names.js';

/** The kinds that a definition may give a column. `datetime` has no zone. */
export const COLUMN_KINDS = [
  'text',
  'integer',
  'decimal',
  'float',
  'boolean',
  'date',
  'time',
  'datetime',
  'datetimeoffset',
  'uuid',
  'binary',
] as const;

/** What a value is, on whichever engine. `other` travels as the engine's own text. */
export type ValueKind = (typeof COLUMN_KINDS)[number] | 'json' | 'xml' | 'other';

export interface ScalarType {
  kind: ValueKind;
  /** As a SQL developer would write it, such as `varchar(12)`. */
  name: string;
  /** As a statement may name it: quoted and qualified. */
  sql: string;
  /** Of text and binary values, in `lengthUnit`. */
  maxLength?: number;
  lengthUnit?: 'characters' | 'utf-16' | 'bytes';
  /** The encoding of text that is not stored as Unicode, or whose length is counted in its bytes. */
  codePage?: string;
  /** Of a T-SQL column that has been described. */
  collation?: string;
  /** The `sql` of the type that a domain is over. */
  baseSql?: string;
  refusesNul?: boolean;
  /** A number or a time with PostgreSQL's values that JSON and RFC 3339 lack, such as `NaN` and `infinity`. */
  hasSpecialValues?: boolean;
  /** The labels of an enum. */
  choices?: string[];
  /** Of integers, and of money in its smallest unit. For floats, the largest magnitude is `max`. */
  min?: bigint;
  max?: bigint;
  precision?: number;
  /** Digits after the point, in a decimal or in a time's seconds. */
  scale?: number;
  /** The earliest and the latest date. */
  dateRange?: [string, string];
  /** The type has rules that only the server knows, as a domain may. */
  hasChecks?: boolean;
  structure?: Structure;
  description?: string;
}

/** What the text of a PostgreSQL composite or array is made of. */
export type Structure =
  | { kind: 'composite'; fields: Field[] }
  /** `isAlwaysJson`: it leaves as JSON under the reserved contract too. */
  | { kind: 'array'; element: ScalarType; isAlwaysJson: boolean };

export interface Field {
  name: string;
  type: ScalarType;
  description?: string;
  /** Set only where it is certain. Of a result's columns, only those from `Catalog.firstResultSet` have it. */
  isNotNull?: boolean;
  /** Of a column of a T-SQL table type. */
  hasDefault?: boolean;
}

/** A table-valued parameter on SQL Server; an array of a composite type on PostgreSQL. */
export interface TableType {
  kind: 'table';
  name: string;
  sql: string;
  columns: Field[];
  structure?: Structure;
  description?: string;
}

/** An array of scalars, on PostgreSQL. */
export interface ArrayType {
  kind: 'array';
  name: string;
  sql: string;
  element: ScalarType;
  structure?: Structure;
  description?: string;
}

export type SqlType = ScalarType | TableType | ArrayType;

export interface Parameter {
  /** As declared, without the `@`. One with no name is `arg1`, `arg2` and so on. */
  name: string;
  isUnnamed?: boolean;
  type: SqlType;
  hasDefault: boolean;
  /** The text of the default's value, if it is a constant other than NULL. */
  defaultValue?: string;
  /** T-SQL's `OUTPUT` is `inout`. */
  direction: 'in' | 'inout' | 'out';
  /** The parameter has no default, yet needs no value: it only gives one back, or is a T-SQL table. */
  mayBeLeftOut?: boolean;
  /** The parameter only names a cursor, which the server can do by itself. */
  isCursor?: boolean;
  description?: string;
}

/** What a declaration promises. `values` is a set of scalars, and `sets` is anything at all. */
export type Returns = 'nothing' | 'value' | 'row' | 'values' | 'rows' | 'sets';

/**
 * What a routine's changes stand or fall with: the whole call, the one transaction that it begins itself, or its one
 * statement that writes. With `none` it may have committed some of them before it fails.
 */
export type Atomicity = 'call' | 'transaction' | 'statement' | 'none';

export interface Signature {
  /** As declared, with its schema. */
  name: string;
  /** The name that tells it from its overloads, such as `app.find(integer)`. */
  identity: string;
  description?: string;
  parameters: Parameter[];
  /** False if its text is hidden, in which case any parameter may have a default. */
  defaultsAreKnown: boolean;
  returns: Returns;
  /** Of its one result set, where the declaration fixes them, as a function's may. */
  columns?: Field[];
  /** The composite type that those columns are the fields of. */
  rowType?: ScalarType;
  /** What a plain call gives as its `output`. */
  outputs: Field[];
  hasReturnValue: boolean;
  /** The routine can give neither rows nor values. */
  isVoid: boolean;
  /** A T-SQL procedure whose text shows that it gives no rows, though it may have OUTPUT values. */
  selectsNothing?: boolean;
  /** The statements in a T-SQL procedure's text that select rows for its caller. */
  selects: string[];
  /** It is a view, which is called as a function with no parameters is. */
  isView?: boolean;
  /** A statement can select from it, as from a view or a function that opens no cursor. */
  isSelectable?: boolean;
  /** The catalog says that the routine cannot write. */
  onlyReads: boolean;
  /** The default is `none`. */
  atomicity?: Atomicity;
  /** Calls of the routine can be sent together, in read-only transactions. */
  sharesRoundTrips?: boolean;
  /** `Catalog.routines` lists the routine. */
  isListed: boolean;
  /** Why no call of the routine can be built, in words that follow its name. */
  obstacle?: string;
  /** The obstacle is a type that the login cannot see, and so holds for every contract. */
  hasHiddenType?: boolean;
  /** What could not be learnt about the procedure, for `procgate check` to pass on. */
  caveats: string[];
}

/** A procedure or function of the user's, with all its overloads, or a view. */
export interface ListedRoutine {
  schema: string;
  name: string;
  /** As a definition would name it. */
  qualifiedName: string;
  /** The engine's own, one for each overload. */
  ids: number[];
  isView?: boolean;
}

/** A signature with whatever its engine has worked out in advance. */
export interface Procedure extends Signature {
  /** Equal for two descriptions of one object that are called in the same way. It differs for a routine made anew. */
  fingerprint: string;
  nameKey: NameKey;
  /** The columns' types if this procedure might read the table as a temp table. */
  tempTableTypes(table: InputTable): ScalarType[] | undefined;
  /** The types of the columns that came with no more than an engine's number for theirs. */
  typesOf?(columns: { typeId?: number }[]): Promise<(ScalarType | undefined)[]>;
  /** True if its text shows that it cannot read a temp table's column of this name. */
  neverReadsColumn?(name: string): boolean;
}

/** A table that a contract hands to procedures: `#Name` in T-SQL, a parameter of that name on PostgreSQL. */
export interface InputTable {
  name: string;
  columns: { name: string; kind: Exclude<ValueKind, 'other'> }[];
}

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export const HTTP_HEADER_TABLE: InputTable = {
  name: 'HttpHeader',
  columns: [
    { name: 'HttpHeaderName', kind: 'text' },
    { name: 'HttpHeaderValue', kind: 'text' },
  ],
};
