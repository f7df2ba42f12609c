import {
  type CallResult,
  ContractError,
  type Naming,
  type Procedure,
  type ResultSet,
  rowsToJson,
} from '#procedures';
import { ApiError } from '#http';
import { holdsJson, type PlainMethod, type PlainResponse } from '../../definition/method.js';
import { type DraftResponse, joined, listed, type Chunks } from '../../http/chunks.js';
import type { ResponseHeaders } from '../../http/response.js';
import { rowAsJson } from '../json-rows.js';
import { asObjects, type Part, type Write, written } from '../row-writer.js';
import type { RowFormat } from './formats/format.js';
import type { Overload } from './overloads.js';
import { documentAsArray, valuesIn } from './table.js';

/** The body, or undefined for no row. */
type Shape = (
  result: CallResult,
  naming: Naming,
  procedure: Procedure,
  format: RowFormat,
) => Chunks | undefined;

const asArray = (set: ResultSet, naming: Naming) =>
  set.isJsonDocument ? documentAsArray(set) : written(set, asObjects(naming));

const inFormat =
  (format: RowFormat, naming: Naming, { returns, name }: Procedure) =>
  (set: ResultSet | undefined, part?: Part) =>
    format.write({ set, isBare: returns === 'values' || returns === 'value', naming, procedure: name }, part);

function onlySet({ procedure, sets }: CallResult, response: PlainResponse): ResultSet | undefined {
  if (sets.length > 1)
    throw new ContractError(procedure, 'result', `may be returned only once for response: ${response}`);
  return sets[0];
}

/** `FOR JSON` wraps even one row in an array. */
function onlyObject({ procedure }: CallResult, set: ResultSet): string | undefined {
  const array = documentAsArray(set);
  const { length } = JSON.parse(array) as unknown[];
  if (length > 1)
    throw new ContractError(
      procedure,
      'result',
      `has ${length} rows, but may have only one for response: row`,
    );
  return length === 0 ? undefined : array.slice(1, -1);
}

const SHAPES: Record<Exclude<PlainResponse, 'none'>, Shape> = {
  value(result) {
    const set = onlySet(result, 'value') ?? result.output;
    if (!set) return result.returnValue ?? 'null';
    if (set.columns.length > 1 || set.rows.length > 1)
      throw new ContractError(
        result.procedure,
        'result',
        'may have only one column and one row for response: value',
      );
    return valuesIn(set)[0] ?? 'null';
  },

  row(result, naming) {
    const set = onlySet(result, 'row');
    return set?.isJsonDocument ? onlyObject(result, set) : rowAsJson(result, result.sets, naming);
  },

  rows(result, naming, procedure, format) {
    const set = onlySet(result, 'rows') ?? (procedure.returns === 'row' ? result.output : undefined);
    const write = inFormat(format, naming, procedure);
    return set ? written(set, write) : write(set);
  },

  sets({ sets, output, returnValue }, naming) {
    const values = (output && rowsToJson(output, naming)[0]) ?? '{}';
    const rest = `],"output":${values}${returnValue === undefined ? '' : `,"returnValue":${returnValue}`}}`;
    return joined('{"resultSets":[', listed(sets.map((set) => asArray(set, naming))), rest);
  },
};

/** Text goes into the answer as it is, so that its numbers stay exact, and therefore has to be JSON. */
function withJsonNested(set: ResultSet, method: PlainMethod, procedure: string): ResultSet {
  const columns = set.columns.map((column, at) => {
    if (column.kind !== 'text' || !holdsJson(method, column.name)) return column;
    try {
      for (const row of set.rows) JSON.parse((row[at] as string | null) ?? 'null');
    } catch {
      throw new ContractError(procedure, 'result', `must have JSON in ${column.name}, which json names`);
    }
    return { ...column, kind: 'json' as const };
  });
  return { ...set, columns };
}

/** The shape follows from the signature and the method, never from what this call returned. */
export function plainResponse(
  given: CallResult,
  { response, procedure }: Overload,
  method: PlainMethod,
  format: RowFormat,
): DraftResponse {
  if (response === 'none') return { status: 204, headers: {} };
  const nest = (set: ResultSet) => withJsonNested(set, method, given.procedure);
  const result = method.json
    ? { ...given, sets: given.sets.map(nest), output: given.output && nest(given.output) }
    : given;
  const body = SHAPES[response](result, method.naming, procedure, format);
  if (body === undefined) throw new ApiError('NotFound', 'Nothing was found.');
  return { status: 200, headers: plainHeaders(response, method, format), body };
}

/** Writes the slices of a large set as `plainResponse` writes the last. */
export function plainWriter(
  { response, procedure }: Overload,
  method: PlainMethod,
  format: RowFormat,
): Write | undefined {
  if (response !== 'rows' && response !== 'sets') return undefined;
  const write = response === 'rows' ? inFormat(format, method.naming, procedure) : asObjects(method.naming);
  return (rows, part) => write(method.json ? withJsonNested(rows, method, procedure.name) : rows, part);
}

export function plainHeaders(
  response: PlainResponse,
  method: PlainMethod,
  format: RowFormat,
): ResponseHeaders {
  const headers: ResponseHeaders = { 'content-type': format.contentType };
  if (response === 'rows') headers.vary = 'Accept';
  if (format.extension) {
    // The path is public, and the routine's name may not be.
    const name = /([\w.-]+)[^\w.-]*$/.exec(method.path.path.replace(/\{.*?\}/g, ''))?.[1] ?? 'rows';
    headers['content-disposition'] = `attachment; filename="${name}.${format.extension}"`;
  }
  return headers;
}
