import { findParameter, ownedByContract, type Parameter, type Procedure, type SqlType } from '#procedures';
import { isOwned, missingBinding, type ReservedMethod, sourceOf } from '../../definition/method.js';
import { isPlaceholder, placeholderNames } from '../../definition/path-template.js';
import { OWNED_NAMES, QUERY_TABLE } from '../../definition/reserved-names.js';
import { contractColumnsAmong, selectsData } from './result-sets.js';
import { isList } from './url-values.js';

const ERROR_NAMES = ['ErrorCode', 'ErrorMessage', 'HttpStatusCode', 'MethodPath'];

const isScalar = ({ kind }: SqlType) => kind !== 'table' && kind !== 'array';

/** Each way in which a live procedure does not suit the method that publishes it. */
export function methodMismatches(method: ReservedMethod, procedure: Procedure): string[] {
  const { pathNames, query } = method.path;
  const singles = [...pathNames, ...query.filter(({ repeats }) => !repeats).map(({ name }) => name)];
  const readsQueryTable =
    findParameter(procedure, QUERY_TABLE.name) ?? procedure.tempTableTypes(QUERY_TABLE) ?? false;
  const lacked = missingBinding(method, procedure);
  const found = lacked ? [`${lacked}, so it is not published`] : [];

  for (const name of singles) {
    const type = findParameter(procedure, name)?.type;
    if (!type) found.push(`has no parameter for {${name}}`);
    else if (!isScalar(type)) found.push(`takes a list for {${name}}; in a query, write {${name}...}`);
  }
  for (const { name } of query.filter(({ repeats }) => repeats)) {
    const type = findParameter(procedure, name)?.type;
    if (type && !isList(type)) found.push(`takes one value for {${name}...}, which is a list`);
    else if (!type && !readsQueryTable) found.push(`does not read {${name}...} from ${QUERY_TABLE.name}`);
  }
  for (const name of Object.keys(method.parameters)) {
    if (!isPlaceholder(method.path, name) && !findParameter(procedure, name))
      found.push(`has no parameter ${name}`);
  }
  found.push(...bodyMismatches(method, procedure));
  if (method.body !== 'json') found.push(...alwaysNull(leftToCaller(method, procedure)));
  return found.map((mismatch) => `${procedure.name} ${mismatch}.`);
}

export const errorProcedureMismatches = (procedure: Procedure): string[] =>
  alwaysNull(unfilled(procedure, ERROR_NAMES).filter(({ name }) => !ownedByContract(name, OWNED_NAMES))).map(
    (mismatch) => `${procedure.name} ${mismatch}.`,
  );

function bodyMismatches({ body }: ReservedMethod, procedure: Procedure): string[] {
  const [given, withheld] =
    body === 'binary' ? ['RequestBodyBinary', 'RequestBodyText'] : ['RequestBodyText', 'RequestBodyBinary'];
  return findParameter(procedure, withheld) && !findParameter(procedure, given)
    ? [`takes ${withheld}, but with body: ${body} the body comes in ${given}`]
    : [];
}

function unfilled(procedure: Procedure, offered: string[]): Parameter[] {
  const filled = offered.map((name) => findParameter(procedure, name));
  return procedure.parameters.filter(
    (parameter) => parameter.direction === 'in' && !filled.includes(parameter),
  );
}

/** The parameters that only a JSON body could fill. */
const leftToCaller = (method: ReservedMethod, procedure: Procedure): Parameter[] =>
  unfilled(procedure, placeholderNames(method.path)).filter(
    ({ name }) => !isOwned(method, name) && !sourceOf(method, name),
  );

const alwaysNull = (parameters: Parameter[]) =>
  parameters
    .filter(({ hasDefault }) => !hasDefault)
    .map(({ name }) => `has the parameter ${name}, which nothing fills, so it is always NULL`);

/** Whether a body that is sent to the method has nowhere to go. */
export const ignoresBody = ({ body }: ReservedMethod, procedure: Procedure): boolean =>
  body !== 'json' &&
  !findParameter(procedure, 'RequestBodyText') &&
  !findParameter(procedure, 'RequestBodyBinary');

function returnsData({ columns, returns, nameKey, selects }: Procedure): boolean {
  if (!columns) return returns === 'rows' || selects.some(selectsData);
  const isDocument = returns === 'value' && columns[0]?.type.kind === 'json';
  return !isDocument && !contractColumnsAmong(columns, nameKey).includes(true);
}

/** What a reserved method does that its author is unlikely to mean. */
export function methodWarnings(method: ReservedMethod, procedure: Procedure): string[] {
  const unfilled = leftToCaller(method, procedure).map(({ name }) => name);
  const warnings = [
    method.verb !== 'GET' &&
      unfilled.length > 0 &&
      ignoresBody(method, procedure) &&
      `is given nothing of a request's body. To fill ${unfilled.join(', ')} from JSON, add body: json`,
    method.response === 'raw' &&
      returnsData(procedure) &&
      'returns rows that are not sent. To send them, add response: rows or contract: plain',
  ];
  return warnings.flatMap((warning) => (warning ? `${procedure.name} ${warning}.` : []));
}
