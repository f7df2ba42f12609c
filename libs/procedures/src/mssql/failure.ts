import type { RequestError } from 'tedious';
import { codeOf } from '#config';
import { SqlError } from '../errors.js';

// A missing argument, an unknown procedure, too many arguments, an unknown parameter.
const SIGNATURE_ERRORS = [201, 2812, 8144, 8145];
const TRANSACTION_COUNT_MISMATCH = 266;
const FATAL_SEVERITY = 20;

/** What a failed call means, in terms that hold on every engine. */
export function explainFailure(failure: Error, procedure: string, inOurTransaction: boolean): Error {
  const errors = (failure instanceof AggregateError ? failure.errors : [failure]) as RequestError[];
  const [first] = errors;
  if (!first || codeOf(first) !== 'EREQUEST') return failure;
  // The server ends the connection after one of these: it is shutting down, failing over, or was told to kill it.
  if ((first.class ?? 0) >= FATAL_SEVERITY) return Object.assign(first, { code: 'ECONNCLOSED' });

  return new SqlError(procedure, {
    messages: errors.map(({ message }) => message),
    code: String(first.number),
    place: first.procName ? `${first.procName}, line ${first.lineNumber ?? 0}` : undefined,
    endedTransaction: inOurTransaction && errors.some(({ number }) => number === TRANSACTION_COUNT_MISMATCH),
    // Babelfish gives an unknown procedure no number of its own.
    maybeAltered:
      SIGNATURE_ERRORS.includes(first.number ?? 0) || /^procedure .* does not exist/.test(first.message),
  });
}
