import type { DataSource } from 'typeorm';
import { sqlFile } from '#database';
import { looseKey } from '../names.js';
import type { Field, Procedure, Returns, ScalarType } from '../signature.js';
import { StatementCache } from '../statement-cache.js';
import { dependingOn, type Guard, guardOf } from './guard.js';
import { Nester } from './nested.js';
import { buildStatement, type CallStatement, isSingleRow, type PostgresParameter } from './statement.js';
import { OID, SQL, TypeBook } from './types.js';

interface ArgumentRow {
  name: string;
  mode: 'i' | 'o' | 'b' | 'v' | 't';
  type: number;
  default: string | null;
}

interface RoutineRow {
  id: number;
  version: string;
  name: string;
  address: string;
  sql: string;
  types: string;
  isProcedure: boolean;
  returnsSet: boolean;
  returnType: number;
  isVariadic: boolean;
  onlyReads: boolean;
  mayCommit: boolean;
  isOwned: boolean;
  description: string | null;
  arguments: ArgumentRow[];
}

export interface Routine extends Procedure {
  id: number;
  /** It, or any routine that it might reach, has a `PREPARE` or a `DEALLOCATE`. */
  mayPrepare: boolean;
  isProcedure: boolean;
  returnsCursors: boolean;
  returnsJsonDocument: boolean;
  statements: StatementCache<CallStatement>;
  nester: Nester;
  /** Set if anything travels by position. */
  guard: Guard | undefined;
}

const isInput = ({ mode }: ArgumentRow) => 'ibv'.includes(mode);
const isOutput = ({ mode }: ArgumentRow) => 'obt'.includes(mode);
const isCursor = ({ type }: { type: number }) => type === OID.REFCURSOR;
const typesOf = (row: RoutineRow) => [row.returnType, ...row.arguments.map(({ type }) => type)];

/** As the server prints a constant: `5`, `true` or `'it''s'::text`. */
function constantIn(expression: string | null): string | undefined {
  const [, bare, quoted] =
    /^(?:([\d.]+|true|false)|'((?:[^']|'')*)'(?:::[\w ."]+)?)$/.exec(expression ?? '') ?? [];
  return bare ?? quoted?.replaceAll("''", "'");
}

function parametersOf(row: RoutineRow, book: TypeBook): PostgresParameter[] {
  const inputs = row.arguments.filter(isInput);
  // A function's OUT arguments are only its columns, but CALL wants a procedure's given too.
  return (row.isProcedure ? row.arguments : inputs).map((argument) => ({
    name: argument.name || `arg${inputs.indexOf(argument) + 1}`,
    isUnnamed: !argument.name,
    hasDefault: argument.default !== null,
    defaultSql: argument.default ?? 'NULL',
    defaultValue: constantIn(argument.default),
    type: book.parameter(argument.type),
    direction: argument.mode === 'o' ? 'out' : argument.mode === 'b' ? 'inout' : 'in',
    mayBeLeftOut: row.isProcedure && isOutput(argument),
    isCursor: isCursor(argument),
  }));
}

/** What `SELECT * FROM` or `CALL` gives beside any cursors, and what the declaration makes of it. */
function resultOf(row: RoutineRow, book: TypeBook): { returns: Returns; own: Field[]; rowType?: ScalarType } {
  const outputs = row.arguments.filter(isOutput);
  const named = [...outputs.entries()]
    .filter(([, output]) => !isCursor(output))
    .map(([at, { name, type }]) => ({ name: name || `column${at + 1}`, type: book.scalar(type) }));
  const rows = row.returnsSet ? 'rows' : 'row';

  if (row.returnType === OID.VOID) return { returns: 'nothing', own: [] };
  if (row.returnType === OID.REFCURSOR) return { returns: row.returnsSet ? 'sets' : 'rows', own: [] };
  if (outputs.some(isCursor)) return { returns: 'sets', own: named };
  if (row.isProcedure || outputs.length > 1) return { returns: rows, own: named };

  const type = book.scalar(row.returnType);
  if (type.structure?.kind === 'composite')
    return { returns: rows, own: type.structure.fields, rowType: type };
  if (outputs[0]?.name) return { returns: rows, own: named };
  return { returns: row.returnsSet ? 'values' : 'value', own: [{ name: row.name, type }] };
}

function obstacleOf(row: RoutineRow, book: TypeBook): string | undefined {
  const wrap = 'Wrap it in a function that declares';
  const vague = row.arguments.find(({ type }) => book.isPseudo(type));
  if (vague) return `has a parameter of the pseudo-type ${book.scalar(vague.type).name}. ${wrap} a real type`;
  if (row.returnType === OID.VOID || row.arguments.some(isOutput) || !book.isPseudo(row.returnType))
    return undefined;
  return `returns ${book.scalar(row.returnType).name}, and does not say of which columns. ${wrap} RETURNS TABLE (…)`;
}

function guardFor(row: RoutineRow, book: TypeBook): Guard | undefined {
  const inputs = row.arguments.filter(isInput);
  const outputs = row.arguments.filter(isOutput).map(({ type }) => type);
  const given = book.compositesIn(inputs.map(({ type }) => type));
  const returned = book.compositesIn([row.returnType, ...outputs]);
  const hasNamesByPosition =
    inputs.length > 1 &&
    inputs.some(({ name }) => name) &&
    (row.isVariadic || inputs.some(({ name }) => !name));
  const columns = row.isProcedure || outputs.length > 1 ? outputs : book.columnTypesOf(row.returnType);
  const nested = book.compositesIn(columns);
  if (given.length + nested.length === 0 && !hasNamesByPosition) return undefined;
  return guardOf(row, given, returned, nested);
}

function toRoutine(row: RoutineRow, book: TypeBook, mayPrepare: boolean): Routine {
  const { description, version, mayCommit, ...shape } = row;
  const parameters = parametersOf(row, book);
  const { returns, own, rowType } = resultOf(row, book);
  const outputs = row.arguments.filter(isOutput);
  const returnsCursors = row.returnType === OID.REFCURSOR || outputs.some(isCursor);
  const obstacle = obstacleOf(row, book);
  const mayGiveNoRow = returns === 'row' && !row.isProcedure && (outputs.length > 1 || rowType !== undefined);
  const guard = guardFor(row, book);
  const [composite] = rowType ? book.compositesIn([row.returnType]) : [];
  const condition = guard?.condition ?? (composite && dependingOn(composite));
  const argumentCondition = row.isProcedure ? guard?.argumentCondition : undefined;
  const target = {
    ...row,
    parameters,
    condition,
    argumentCondition,
    mayGiveNoRow,
    returnsOutputs: outputs.length > 1,
  };

  return {
    id: row.id,
    mayPrepare,
    name: row.sql,
    identity: `${row.sql}(${row.types})`,
    description: description ?? undefined,
    parameters,
    defaultsAreKnown: true,
    returns,
    columns: returnsCursors || obstacle || own.length === 0 ? undefined : own,
    rowType,
    outputs: row.isProcedure || (returnsCursors && !row.returnsSet) ? own : [],
    hasReturnValue: false,
    isVoid: returns === 'nothing',
    selects: [],
    onlyReads: row.onlyReads,
    atomicity: mayCommit ? 'none' : 'call',
    sharesRoundTrips: row.onlyReads && !returnsCursors && !mayPrepare,
    isListed: !row.isOwned && !/^(event_)?trigger$/.test(book.scalar(row.returnType).name),
    obstacle,
    caveats: [],
    fingerprint: JSON.stringify([
      shape,
      own.map(({ name, type }) => [name, type.name]),
      book.compositesIn(typesOf(row)).map(({ hashes }) => hashes),
      parameters.map(({ type }) => type.kind === 'table' && type.columns.length),
    ]),
    nameKey: looseKey,
    tempTableTypes: () => undefined,
    isProcedure: row.isProcedure,
    returnsCursors,
    returnsJsonDocument:
      outputs.length === 0 && !row.returnsSet && [OID.JSON, OID.JSONB].includes(row.returnType),
    statements: new StatementCache((bound, kept) => buildStatement(target, bound, kept), isSingleRow),
    nester: new Nester(book),
    guard,
  };
}

export async function describeRoutines(dataSource: DataSource, ids: number[]): Promise<Map<number, Routine>> {
  const rows = await dataSource.query<RoutineRow[]>(sqlFile(SQL, 'describe-routines'), [ids]);
  const book = await TypeBook.read(dataSource, rows.flatMap(typesOf));
  const preparing = await dataSource.query<unknown[]>(sqlFile(SQL, 'find-preparing-routine'));
  // The catalog's functions ignore the snapshot, so a routine that was dropped meanwhile seems to have no defaults.
  const now = await dataSource.query<Pick<RoutineRow, 'id' | 'version'>[]>(
    sqlFile(SQL, 'list-routine-versions'),
    [ids],
  );
  const versions = new Map(now.map(({ id, version }) => [id, version]));
  const whole = rows.filter(
    (row) => versions.get(row.id) === row.version && typesOf(row).every((type) => book.has(type)),
  );
  return new Map(whole.map((row) => [row.id, toRoutine(row, book, preparing.length > 0)]));
}
