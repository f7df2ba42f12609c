import { log } from '#runtime';
import { bindArguments, onlyProcedure, type Procedure } from '#procedures';
import { lackedBinding, type ReservedMethod, sourceOf } from './apis/method.js';
import { ignoresBody } from './apis/warnings.js';
import type { ContractReading } from './contract.js';
import { ValueBudget } from './limits/value-budget.js';
import type { RequestContext } from './request-context.js';
import { boundArgument } from './request/bindings.js';
import { addOwnValues, blameCaller, inputTables } from './request/inputs.js';
import { fillFromJson } from './request/json-body.js';
import { fillLists, readUrl } from './request/url-values.js';
import { contractColumnsAmong } from './response/contract.js';
import { toResponse } from './response/from-result.js';
import { asObjects } from './response/row-writer.js';
import type { Match } from './routing/endpoint.js';
import { notPublished } from './routing/unmatched.js';

const warnedOf = new WeakSet<ReservedMethod>();

function warnOfIgnoredBody(method: ReservedMethod, procedure: Procedure): void {
  if (warnedOf.has(method) || !ignoresBody(method, procedure)) return;
  warnedOf.add(method);
  log.warn(
    `${procedure.name} is sent a body that it is not given. To fill its parameters from JSON, give its method body: json`,
  );
}

/** For a procedure that knows the agreed names: it may be given the request, and may write the response. */
export function reservedContract(
  context: RequestContext,
  match: Match,
  method: ReservedMethod,
  budget: ValueBudget,
): ContractReading {
  const { endpoint } = match;
  const url = readUrl(match, context.address.query);
  let isRepeat = false;
  return {
    bind(overloads) {
      const procedure = onlyProcedure(method.procedure, overloads);
      if (lackedBinding(method, procedure)) throw notPublished();
      // Filling adds to the values, so a second try starts from the URL again, and counts anew.
      if (isRepeat) {
        url.values = readUrl(match, context.address.query).values;
        budget = new ValueBudget(budget.max);
      }
      isRepeat = true;
      if (url.repeated.length > 0) fillLists(url, procedure);
      if (method.body === 'json') fillFromJson(url.values, context.body?.toString(), method, procedure);
      else if (context.body !== undefined) warnOfIgnoredBody(method, procedure);

      const values = addOwnValues(url.values, context, method.bind);
      const tables = inputTables(context.request, endpoint, url);
      const bound = bindArguments(procedure, { values, tables, counter: budget });
      if (method.bind.size > 0) {
        procedure.parameters.forEach((parameter, at) => {
          const source = parameter.direction !== 'out' && sourceOf(method, parameter.name);
          if (source) bound.parameters[at] = boundArgument(source, parameter, context);
        });
      }
      return { procedure, bound };
    },
    writerOf: (columns, nameKey) =>
      method.response === 'rows' && !contractColumnsAmong(columns, nameKey).includes(true)
        ? asObjects(method.naming)
        : undefined,
    response: (result) => toResponse(result, method),
    blame: (error) => blameCaller(error, endpoint, url),
  };
}
