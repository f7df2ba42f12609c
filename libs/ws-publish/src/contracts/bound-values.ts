import { type Argument, type Parameter, plainArgument, type ValueError } from '#procedures';
import { ApiError } from '#http';
import { boundValue, type Sender } from '../auth/sender.js';

/** A bound argument is given under this and its source, which no parameter can be named by a caller. */
const MARK = 'The bound value ';

/** A source that has nothing to give leaves the parameter to its default, or makes it NULL. */
export function boundArgument(
  source: string,
  { type, hasDefault }: Parameter,
  sender: Sender,
): Argument | undefined {
  const value = boundValue(source, sender);
  if (value === undefined && hasDefault) return undefined;
  // A provider may give a claim that has one value without its list.
  const needsList =
    (type.kind === 'array' || type.kind === 'table') && (value ?? null) !== null && !Array.isArray(value);
  return plainArgument(MARK + source, needsList ? [value] : (value ?? null), type, 'declared');
}

export const isBoundValue = (givenAs: string): boolean => givenAs.startsWith(MARK);

/** Of the bound values that may not fit, only a header is the caller's to mend. */
export function boundValueError(error: ValueError): Error {
  const header = /^header\.([^[]*)/.exec(error.parameter.slice(MARK.length))?.[1];
  return header ? new ApiError('BadRequest', `The header ${header} ${error.problem}.`) : error;
}
