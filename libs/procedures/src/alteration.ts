import { SqlError, ValueError } from './errors.js';

/** The server refused a value, perhaps because its type has changed since it was described. */
export class MaybeOutdatedValueError extends ValueError {}

/** Whether a changed signature would explain the error, and a second call would repeat no effect of the first. */
export const maybeAltered = (error: unknown): boolean =>
  error instanceof MaybeOutdatedValueError ||
  (error instanceof SqlError && error.failure.maybeAltered === true);
