import type { RequestError } from 'tedious';
import { codeOf } from '#config';
import { isAboutADatabase, isAboutALogin, isTransientTsqlError } from '#database';
import { ValueError } from '../../binding/errors.js';
import { UnavailableError } from '../../catalog/errors.js';
import type { Signature } from '../../catalog/signature.js';
import { type RaisedError, SqlError } from '../../execution/errors.js';
import type { TsqlProcedure } from './describe.js';
import { sqlFile } from './sql-file.js';

// A missing argument, a routine of another kind, an unknown procedure, too many arguments, an unknown parameter.
const CALL_ERRORS = [201, 2809, 2812, 8144, 8145];
// A clash of types, an unknown column or object, too few arguments, an unknown type, a changed definition, an unknown function.
const FUNCTION_ERRORS = [206, 207, 208, 313, 2715, 2801, 4121];
const TRANSACTION_COUNT_MISMATCH = 266;
const MISSING_ARGUMENT = 201;
const INVALID_COLUMN = 207;
const FIRST_OWN_NUMBER = 50_000;
/** What Babelfish calls every error for which SQL Server has no number. */
const BABELFISH_OTHER = 33_557_097;

/** Only names are read from a message. They come before its values, and keywords are in English in every language. */
function violationIn({ number, message }: RequestError): RaisedError['violation'] {
  const [first, second] = [...message.matchAll(/"([^"]+)"|'([^']+)'/g)].map(
    ([, double, single]) => double ?? single,
  );
  if (number === 515) return { kind: 'not null', of: first };
  if (number === 2627) return { kind: 'unique', of: first };
  // The table is named before the index.
  if (number === 2601) return { kind: 'unique', of: second };
  if (number !== 547) return undefined;
  const isCheck = /\bCHECK\b|violates check constraint/.test(message.replace(/"[^"]*"|'[^']*'/g, ''));
  // Babelfish words it as PostgreSQL does, with the table first.
  return {
    kind: isCheck ? 'check' : 'foreign key',
    of: /violates .*constraint "([^"]+)"/.exec(message)?.[1] ?? first,
  };
}

export function toRaised(error: RequestError): RaisedError {
  const { number = 0, message } = error;
  const isOwn = number >= FIRST_OWN_NUMBER && number !== BABELFISH_OTHER;
  return { code: String(number), message, isOwn, violation: violationIn(error) };
}

/** Where a procedure's text is hidden, only the server knows which of its parameters have no default. */
function missingArgument({ number, message }: RequestError, { parameters, defaultsAreKnown }: Signature) {
  const name = !defaultsAreKnown && number === MISSING_ARGUMENT && /@([^'"]+)/.exec(message)?.[1];
  const parameter = parameters.find((declared) => name && declared.name.toLowerCase() === name.toLowerCase());
  return parameter && new ValueError(parameter.name, 'is required');
}

/** Babelfish has no numbers for these, and passes on PostgreSQL's words for what is dropped while it looks. */
const isUnknownToBabelfish = ({ number, message }: RequestError) =>
  number === BABELFISH_OTHER && /^(procedure|function) .* does not exist|^cache lookup failed/.test(message);

const maySeemMissing = (error: RequestError) =>
  [...CALL_ERRORS, ...FUNCTION_ERRORS].includes(error.number ?? 0) || isUnknownToBabelfish(error);

/** Whether it is our own `EXEC` that failed. One inside the procedure has the same numbers, but may follow a write. */
function refusesTheCall(error: RequestError, { target, mayCallNamesake }: TsqlProcedure): boolean {
  if (mayCallNamesake || !(CALL_ERRORS.includes(error.number ?? 0) || isUnknownToBabelfish(error)))
    return false;
  const name = target.name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`(?<![\\p{L}\\d_@])${name}(?![\\p{L}\\d_])`, 'iu').test(error.message);
}

/** What a failed call means, in terms that hold on every engine. */
export function explainFailure(failure: Error, procedure: TsqlProcedure, inOurTransaction: boolean): Error {
  const errors = (failure instanceof AggregateError ? failure.errors : [failure]) as RequestError[];
  const [first] = errors;
  if (!first || codeOf(first) !== 'EREQUEST') return failure;
  const transient = errors.filter(isTransientTsqlError);
  // A RAISERROR of severity 20 ends the session as a failover does, but would do so at every attempt.
  const outage = transient.some((error) => toRaised(error).isOwn)
    ? undefined
    : transient.find((error) => !isAboutALogin(error) && !(error.procName && isAboutADatabase(error)));
  if (outage) return new UnavailableError(outage);

  const isRefused = refusesTheCall(first, procedure);
  return (
    missingArgument(first, procedure) ??
    new SqlError(procedure.name, {
      messages: errors.map(({ message }) => message),
      raised: errors.map(toRaised),
      code: String(first.number),
      place: first.procName ? `${first.procName}, line ${first.lineNumber ?? 0}` : undefined,
      endedTransaction:
        inOurTransaction && errors.some(({ number }) => number === TRANSACTION_COUNT_MISMATCH),
      // Babelfish gives an unknown column or procedure no number of its own.
      lacksColumn: errors.some(
        ({ number, message }) => number === INVALID_COLUMN || /^column .* does not exist/.test(message),
      ),
      neverBegan: isRefused,
      maybeAltered: isRefused || (procedure.onlyReads && maySeemMissing(first)),
      outageTest: transient.some((error) => isAboutADatabase(error) || isAboutALogin(error))
        ? sqlFile('require-primary')
        : undefined,
    })
  );
}
