import { log } from '#runtime';
import { type CallResult, ContractError, recognise, type ResultSet, type Row } from '#procedures';
import { ApiError } from '#http';
import type { ReservedMethod } from '../apis/method.js';
import { rawBody } from './body.js';
import { RESPONSE_CONTRACT } from './contract.js';
import { addProcedureHeaders } from './headers.js';
import type { DraftResponse } from './pieces.js';
import { JSON_TYPE } from './response.js';
import { partDataFromContract, rowAsJson, rowsAsJson } from './rows.js';

/** A body set wins over rows, so that a procedure can refuse a request in its own words. */
export function toResponse(
  result: CallResult,
  { response: form, naming }: Pick<ReservedMethod, 'response' | 'naming'>,
  usualStatus = 200,
): DraftResponse {
  if (form === 'row' && result.isVoid && result.sets.length === 0) return { status: 204, headers: {} };
  const sets = recognise(form === 'raw' ? result : partDataFromContract(result), RESPONSE_CONTRACT);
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
