import pg from 'pg';
import { isDatabaseOutage } from '#database';
import type { Arguments } from '../arguments.js';
import { SqlError, ValueError } from '../errors.js';
import type { Routine } from './describe.js';
import type { CallStatement } from './statement.js';

// An unknown function or type, a changed result type, a procedure made a function, a changed composite.
const SIGNATURE_CODES = ['42883', '42704', '0A000', '42809', '42846', '22P02'];

/** What a failed call means, in terms that hold on every engine. */
export function explainFailure(
  error: unknown,
  routine: Routine,
  statement: CallStatement,
  bound: Arguments,
): unknown {
  if (!(error instanceof pg.DatabaseError) || isDatabaseOutage(error)) return error;

  // The server itself judges JSON, XML, domains and rarer types, as it binds them.
  const binding = /^unnamed portal parameter \$(\d+)/m.exec(error.where ?? '');
  const at = statement.owners[Number(binding?.[1]) - 1] ?? -1;
  const [argument, parameter] = [bound.parameters[at], routine.parameters[at]];
  if (argument && parameter) {
    const rule = error.constraint
      ? `breaks the rule ${error.constraint}`
      : `is not a valid ${parameter.type.name}`;
    return new ValueError(argument.givenAs, argument.value === null ? 'is required' : rule);
  }

  return new SqlError(routine.name, {
    messages: [error.message],
    code: error.code,
    place: /^PL\/pgSQL function .*/m.exec(error.where ?? '')?.[0],
    endedTransaction: error.code === '2D000',
    maybeAltered: !error.where && SIGNATURE_CODES.includes(error.code ?? ''),
  });
}
