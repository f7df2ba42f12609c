import type { Arguments } from '../arguments.js';
import type { Field, Parameter, ScalarType } from '../signature.js';
import type { WireValue } from '../values/convert.js';
import { quoteName } from './types.js';

/** Resetting a connection also undoes the options that the driver set when it connected. */
export const SESSION_OPTIONS =
  'SET ANSI_NULLS, ANSI_NULL_DFLT_ON, ANSI_PADDING, ANSI_WARNINGS, ARITHABORT, CONCAT_NULL_YIELDS_NULL, QUOTED_IDENTIFIER ON;';

/** The first column of the set that carries OUTPUT values, and of the one that names a value which would not cast. */
export const OUTPUT_MARK = 'procgate output';
export const MISFIT_MARK = 'procgate misfit';

export interface TsqlParameter extends Parameter {
  defaultLiteral?: string;
}

/** Types whose values only the server can judge. */
const isJudgedByServer = ({ kind, name }: ScalarType) =>
  kind === 'xml' || kind === 'other' || name.endsWith('money');
const travelsAsItIs = ({ kind }: ScalarType) => kind === 'text' || kind === 'binary';
const cast = (value: string, type: ScalarType) =>
  travelsAsItIs(type) ? value : `CAST(${value} AS ${type.sql})`;

/** Names for the values of a call, in the order in which `statementValues` gives them. */
class Placeholders {
  private count = 0;
  next = () => `@p${this.count++}`;
}

function insertRows(target: string, columns: Field[], rows: unknown, placeholders: Placeholders): string {
  const count = Array.isArray(rows) ? rows.length : 0;
  if (count === 0) return '';
  const insert = `INSERT INTO ${target} (${columns.map(({ name }) => quoteName(name)).join(', ')})`;
  if (count === 1)
    return `${insert} VALUES (${columns.map(({ type }) => cast(placeholders.next(), type)).join(', ')});`;

  const cells = columns.map(({ type }, at) =>
    type.kind === 'binary' ? `CONVERT(varbinary(max), c${at}, 1)` : cast(`c${at}`, type),
  );
  const shape = columns.map((_, at) => `c${at} nvarchar(max) '$[${at}]'`);
  return `${insert} SELECT ${cells.join(', ')} FROM OPENJSON(${placeholders.next()}) WITH (${shape.join(', ')});`;
}

/** One batch that fills the input tables, runs the procedure, reads its OUTPUT values and tidies up. */
export function buildStatement(procedure: string, parameters: TsqlParameter[], bound: Arguments): string {
  const placeholders = new Placeholders();
  const before = [SESSION_OPTIONS];
  const after: string[] = [];
  const outputs: string[] = [];

  const passed = parameters.flatMap(({ name, type, direction, defaultLiteral }, at) => {
    const argument = bound.parameters[at];
    const variable = `@v${at}`;
    if (type.kind === 'array' || (!argument && direction === 'in')) return [];
    if (type.kind === 'table') {
      before.push(
        `DECLARE ${variable} ${type.sql};`,
        insertRows(variable, type.columns, argument?.value, placeholders),
      );
      return `@${name} = ${variable}`;
    }
    if (direction === 'in' && travelsAsItIs(type)) return `@${name} = ${placeholders.next()}`;

    before.push(`DECLARE ${variable} ${type.sql};`);
    if (argument) {
      const assign = `SET ${variable} = ${cast(placeholders.next(), type)};`;
      const report = `SELECT ${at} AS [${MISFIT_MARK}]; RETURN;`;
      before.push(
        isJudgedByServer(type) ? `BEGIN TRY ${assign} END TRY BEGIN CATCH ${report} END CATCH;` : assign,
      );
    } else {
      // An OUTPUT parameter has to be passed to be read, which sets its default aside.
      before.push(`SET ${variable} = ${defaultLiteral ?? 'NULL'};`);
    }
    if (direction === 'in') return `@${name} = ${variable}`;
    outputs.push(`${variable} AS ${quoteName(name)}`);
    return `@${name} = ${variable} OUTPUT`;
  });

  if (outputs.length > 0) after.push(`SELECT 1 AS [${OUTPUT_MARK}], ${outputs.join(', ')};`);
  for (const { name, columns, rows } of bound.tempTables) {
    const table = quoteName(`#${name}`);
    // A temp table would otherwise take tempdb's collation, and conflict with the user's columns.
    const declare = ({ name, type }: Field) =>
      `${quoteName(name)} ${type.sql}${type.kind === 'text' ? ' COLLATE DATABASE_DEFAULT' : ''} NULL`;
    before.push(
      `CREATE TABLE ${table} (${columns.map(declare).join(', ')});`,
      insertRows(table, columns, rows, placeholders),
    );
    after.push(`DROP TABLE IF EXISTS ${table};`);
  }
  return [...before, `EXEC ${procedure} ${passed.join(', ')};`, ...after].filter(Boolean).join('\n');
}

export interface TypedValue {
  value: WireValue;
  isBinary: boolean;
}

function tableValues(columns: Field[], rows: WireValue[][] | null): TypedValue[] {
  const [first, second] = rows ?? [];
  if (!first) return [];
  if (!second)
    return columns.map(({ type }, at) => ({ value: first[at] ?? null, isBinary: type.kind === 'binary' }));
  const cells = rows?.map((row) =>
    row.map((cell) => (Buffer.isBuffer(cell) ? `0x${cell.toString('hex')}` : cell)),
  );
  return [{ value: JSON.stringify(cells), isBinary: false }];
}

/** The values of `@p0`, `@p1` and so on. */
export function statementValues(parameters: Parameter[], bound: Arguments): TypedValue[] {
  return [
    ...parameters.flatMap(({ type }, at) => {
      const argument = bound.parameters[at];
      if (!argument) return [];
      if (type.kind === 'table') return tableValues(type.columns, argument.value as WireValue[][] | null);
      return { value: argument.value as WireValue, isBinary: type.kind === 'binary' };
    }),
    ...bound.tempTables.flatMap(({ columns, rows }) => tableValues(columns, rows)),
  ];
}
