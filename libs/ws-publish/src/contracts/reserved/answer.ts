import { isDeepStrictEqual } from 'node:util';
import { log } from '#runtime';
import { type CallResult, ContractError, recognise, type ResultSet, type Row } from '#procedures';
import { ApiError } from '#http';
import type { ReservedMethod } from '../../definition/method.js';
import type { DraftResponse } from '../../http/chunks.js';
import { JSON_TYPE } from '../../http/response.js';
import { rowAsJson, rowsAsJson } from '../json-rows.js';
import { rawBody } from './body-set.js';
import { addProcedureHeaders } from './header-set.js';
import { contractColumnsAmong, RESPONSE_CONTRACT } from './result-sets.js';

/** A body set wins over rows, so that a procedure can refuse a request in its own words. */
export function toResponse(
  result: CallResult,
  { response: form, naming }: Pick<ReservedMethod, 'response' | 'naming'>,
  usualStatus = 200,
): DraftResponse {
  if (form === 'row' && result.isVoid && result.sets.length === 0) return { status: 204, headers: {} };
  const sets = recognise(form === 'raw' ? result : splitDataFromContract(result), RESPONSE_CONTRACT);
  const status = sets.status && statusIn(sets.status);
  let response: DraftResponse | undefined = sets.body && rawBody(sets.body);

  if (!response) {
    const json = JSON_OF[form](result, sets.others, naming);
    if (json === undefined && form === 'row' && status === undefined)
      throw new ApiError('NotFound', 'Nothing was found.');
    response =
      json === undefined
        ? { status: usualStatus, headers: {} }
        : { status: 200, headers: { 'content-type': JSON_TYPE }, body: json };
  }
  response.status = status ?? usualStatus;
  if (sets.headers.length > 0) addProcedureHeaders(response, sets.headers);
  return response;
}

function statusIn(row: Row): number | undefined {
  const status = row.integer('HttpStatusCode') ?? undefined;
  if (status !== undefined && (status < 200 || status > 599))
    throw row.broken(`must have a status from 200 to 599 in HttpStatusCode, not ${status}`);
  return status;
}

const warnedOf = new Set<string>();

/** A bare `FOR JSON`, or what a function returns as `json`. */
function jsonDocument({ procedure }: CallResult, sets: ResultSet[]): string | undefined {
  const [document, second] = sets.filter(({ isJsonDocument }) => isJsonDocument);
  if (second) throw new ContractError(procedure, 'response body', 'may be returned only once');
  if (!document && sets.length > 0 && !warnedOf.has(procedure)) {
    warnedOf.add(procedure);
    log.warn(`${procedure} returns rows that are not sent. To send them, give its method response: rows`);
  }
  return (document?.rows[0]?.[0] as string | null | undefined) ?? undefined;
}

const JSON_OF = { raw: jsonDocument, rows: rowsAsJson, row: rowAsJson };

/** A function that returns rows has one set only, so its status or a header has to stand beside its data. */
function splitDataFromContract(result: CallResult): CallResult {
  const sets = result.sets.flatMap((set) => {
    const isContract = contractColumnsAmong(set.columns, result.nameKey);
    if (!isContract.includes(true) || !isContract.includes(false)) return set;

    const data = withColumns(set, (at) => !isContract[at]);
    const { columns, rows } = withColumns(set, (at) => isContract[at] === true);
    const distinct = rows.filter((row, at) => !isDeepStrictEqual(row, rows[at - 1]));
    return distinct.length === 0 ? data : [data, { columns, rows: distinct }];
  });
  return { ...result, sets };
}

const withColumns = ({ columns, rows }: ResultSet, keeps: (at: number) => boolean): ResultSet => ({
  columns: columns.filter((_, at) => keeps(at)),
  rows: rows.map((row) => row.filter((_, at) => keeps(at))),
});
