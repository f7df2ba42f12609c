import type { Arguments } from '../../binding/arguments.js';
import type { CallResult, ResultSet } from '../../results/result-set.js';
import type { Routine } from './describe.js';
import type { Query } from './internals/steps.js';
import { mayNest } from './nested-json.js';
import { type CallStatement, statementValues } from './statement.js';
import type { TypeCatalog } from './types.js';

export function invocationOf(routine: Routine, bound: Arguments): Query & { statement: CallStatement } {
  const { plain, parameters } = bound;
  return {
    statement: routine.statements.for(bound),
    values: statementValues(parameters),
    asObjects: plain?.wantsObjects ? plain.naming : undefined,
  };
}

/** Returns no promise unless a set has values to nest, whose types may have to be looked up. */
export function resultOf(
  routine: Routine,
  { plain }: Arguments,
  given: ResultSet[],
  messages: string[],
  types?: TypeCatalog,
): CallResult | Promise<CallResult> {
  const { name, nameKey, isVoid } = routine;
  const result = (sets: ResultSet[]) => {
    if (routine.returnsJsonDocument && sets[0]) sets[0].isJsonDocument = true;
    const output = plain && routine.outputs.length > 0 ? sets.shift() : undefined;
    return { procedure: name, sets, output, messages, nameKey, isVoid };
  };
  return plain && given.some(mayNest)
    ? routine.nestedJson.nest(given, plain.naming, types).then(result)
    : result(given);
}
