import { findParameter, HTTP_HEADER_TABLE, onlyProcedure, type Procedure, ProcedureError } from '#procedures';
import type { RoutinesEntry } from '../../definition/api.js';
import {
  isOwned,
  type Method,
  missingBinding,
  type ReservedMethod,
  sourceOf,
} from '../../definition/method.js';
import { charsetOf, decodeBody } from '../../http/charsets.js';
import type { Contract } from '../contract.js';
import { methodMismatches, methodWarnings } from './check.js';
import { outlineReserved } from './describe.js';
import { planReservedCall } from './plan.js';
import { isList } from './url-values.js';

/** For a procedure that knows the agreed names: it may be given the request, and may write the response. */
export const reservedContract: Contract<ReservedMethod> = {
  hasSafeGets: false,
  answersText: false,
  parseBody: ({ body }, bytes, contentType) => ({
    content: body === 'binary' ? bytes : decodeBody(bytes, charsetOf(contentType)),
  }),
  plan: planReservedCall,
  seesHeaders: (procedure) =>
    procedure.tempTableTypes(HTTP_HEADER_TABLE) !== undefined ||
    findParameter(procedure, HTTP_HEADER_TABLE.name) !== undefined,
  runnable: (method, signatures) =>
    signatures.filter((procedure) => signatures.length === 1 && !missingBinding(method, procedure)),
  publish(method, signatures, entry) {
    try {
      const procedure = onlyProcedure(method.procedure, signatures);
      const lacked = missingBinding(method, procedure);
      if (lacked) return { obstacles: [`${method.procedure} is not published: it ${lacked}.`] };
      return { method: withParameters(method, entry, procedure), obstacles: [] };
    } catch (error) {
      if (!(error instanceof ProcedureError)) throw error;
      return { obstacles: [`${method.procedure} is not published: ${error.message}`] };
    }
  },
  describable: (method, signatures) => [onlyProcedure(method.procedure, signatures)],
  outline: outlineReserved,
  use: (method) => ({
    mismatches: (procedure) => methodMismatches(method, procedure),
    warnings: (procedure) => methodWarnings(method, procedure),
  }),
  warnings: (method, procedure) => [
    ...methodMismatches(method, procedure),
    ...methodWarnings(method, procedure),
  ],
};

/** A reserved method reads only the query keys that it declares, and a body only in the way that it says. */
function withParameters(method: Method, entry: RoutinesEntry, procedure: Procedure): Method {
  const query = procedure.parameters
    .filter(({ name, direction }) => direction !== 'out' && !isOwned(method, name) && !sourceOf(method, name))
    .filter(({ type }) => type.kind !== 'table' || isList(type))
    .map(({ name, type }) => ({ key: name, name, repeats: isList(type) }));
  const takes = (name: string) => findParameter(procedure, name) !== undefined;
  const body =
    entry.body ?? (takes('RequestBodyText') ? 'text' : takes('RequestBodyBinary') ? 'binary' : 'json');
  const isInQuery = method.verb === 'GET' || body !== 'json';
  return { ...method, body, path: { ...method.path, query: isInQuery ? query : [] } };
}
