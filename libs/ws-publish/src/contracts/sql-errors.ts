import { type RaisedError, SqlError, type Violation } from '#procedures';
import { ApiError } from '#http';
import type { Method } from '../definition/method.js';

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

/** The error that `errors` maps a routine's failure to. T-SQL may raise several, and the first that is mapped counts. */
export function mappedError(cause: unknown, { errors }: Method): ApiError | undefined {
  if (!(cause instanceof SqlError)) return undefined;
  for (const { code, message } of cause.failure.raised ?? []) {
    const status = errors.get(code);
    if (status !== undefined) return new ApiError(status, message, { cause });
  }
  return undefined;
}

/** The routine's own words, or else the constraint that it broke. */
export function raisedError(cause: unknown): ApiError | undefined {
  if (!(cause instanceof SqlError)) return undefined;
  const { raised = [] } = cause.failure;
  const own = raised.find(({ isOwn }) => isOwn);
  if (own) return new ApiError(400, own.message, { cause });
  const violation = raised.find((error) => error.violation)?.violation;
  return violation && new ApiError(VIOLATIONS[violation.kind].status, violated(violation), { cause });
}
