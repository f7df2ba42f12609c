import type { Field, Procedure } from '#procedures';
import type { Operation } from '../../contracts/contract.js';
import { describedOverloads } from '../../contracts/plain/describe.js';
import { contractColumnsAmong, selectsData } from '../../contracts/reserved/result-sets.js';
import {
  holdsJson,
  isPlain,
  type Method,
  type PlainResponse,
  type ReservedMethod,
} from '../../definition/method.js';

const UNKNOWN =
  'the database cannot describe its rows, as with a cursor, a temp table, dynamic SQL or FOR JSON';
const DOCUMENT = 'it is a JSON document';
const LATER_SETS = 'only the first of its result sets can be described';

function isDocument(method: Method, firstSet: Field[]): boolean {
  const [only, second] = firstSet;
  return only !== undefined && !second && (only.type.kind === 'json' || holdsJson(method, only.name));
}

function ofPlain(
  method: Method,
  response: PlainResponse,
  procedure: Procedure,
  firstSet: Field[] | undefined,
) {
  if (response === 'none' || response === 'file' || procedure.isVoid || procedure.selectsNothing)
    return undefined;
  if (!firstSet) return UNKNOWN;
  const isBare = response === 'value' || procedure.returns === 'value' || procedure.returns === 'values';
  if (isBare && isDocument(method, firstSet)) return DOCUMENT;
  // With no SELECT of its own, a procedure's sets come from another, whose text is not read.
  return response === 'sets' && procedure.returns === 'sets' && procedure.selects.length !== 1
    ? LATER_SETS
    : undefined;
}

function ofReserved(method: ReservedMethod, procedure: Procedure, firstSet: Field[] | undefined) {
  if (procedure.isVoid || procedure.selectsNothing) return undefined;
  if (method.response === 'raw') return 'its routine writes the body itself';
  if (!firstSet) return UNKNOWN;
  if (procedure.returns === 'value' && isDocument(method, firstSet)) return DOCUMENT;
  if (contractColumnsAmong(firstSet, procedure.nameKey).every(Boolean)) return LATER_SETS;
  if (method.response === 'row' || !procedure.hasReturnValue) return undefined;
  if (procedure.outputs.length > 0) return 'its rows are not described beside OUTPUT values';
  return procedure.selects.filter(selectsData).length > 1 ? LATER_SETS : undefined;
}

/** Why a change to a method's routine might not show in its document, by the part that it would be in. */
export function undescribedParts(operation: Operation): Record<string, string> {
  const { endpoint, procedures, firstSets } = operation;
  const { method } = endpoint;
  const reasons = isPlain(method)
    ? describedOverloads(method, operation).map((one, at) =>
        ofPlain(method, one.response, one.procedure, firstSets[at]),
      )
    : procedures.map((procedure, at) => ofReserved(method, procedure, firstSets[at]));
  const answer = reasons.find(Boolean);
  const isHidden = isPlain(method) && procedures.some(({ defaultsAreKnown }) => !defaultsAreKnown);
  return {
    ...(answer && { answer }),
    ...(isHidden && { arguments: "the routine's text is hidden, and with it which of them have defaults" }),
  };
}
