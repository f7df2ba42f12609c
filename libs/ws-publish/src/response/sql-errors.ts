import { type RaisedError, SqlError, type Violation } from '#procedures';
import { ApiError } from '#http';
import type { Method } from '../apis/method.js';

const VIOLATIONS: Record<Violation, { status: number; what: string }> = {
  unique: { status: 409, what: 'unique constraint' },
  'foreign key': { status: 409, what: 'foreign key constraint' },
  exclusion: { status: 409, what: 'exclusion constraint' },
  check: { status: 400, what: 'check constraint' },
  'not null': { status: 400, what: 'NOT NULL constraint' },
};

/** The engine's own message may hold the values of other people's rows. */
function violated({ kind, of }: NonNullable<RaisedError['violation']>): string {
  const { what } = VIOLATIONS[kind];
  if (of === undefined) return `The request violates ${kind === 'exclusion' ? 'an' : 'a'} ${what}.`;
  return `The request violates the ${what} ${kind === 'not null' ? 'on ' : ''}${of}.`;
}

/**
 * What the caller is told of a routine's failure. T-SQL may raise several errors: one that is mapped counts
 * first, then the routine's own words. Any other failure is given back as it is, and becomes a 500.
 */
export function explainSqlError(cause: unknown, { errors, contract }: Method): unknown {
  if (!(cause instanceof SqlError)) return cause;
  const { raised = [] } = cause.failure;
  for (const { code, message } of raised) {
    const status = errors.get(code);
    if (status !== undefined) return new ApiError(status, message, { cause });
  }
  if (contract === 'reserved') return cause;

  const own = raised.find(({ isOwn }) => isOwn);
  if (own) return new ApiError(400, own.message, { cause });
  const violation = raised.find((error) => error.violation)?.violation;
  return violation ? new ApiError(VIOLATIONS[violation.kind].status, violated(violation), { cause }) : cause;
}
