import { type Argument, type Parameter, plainArgument, type ValueError } from '#procedures';
import { ApiError } from '#http';
import { callerValue } from '#domain';
import type { RequestContext } from '../request-context.js';

/** Undefined if the source has nothing to give. */
export function boundValue(source: string, { request, traceId, caller, claims }: RequestContext): unknown {
  if (source === 'traceId') return traceId;
  if (!source.startsWith('header.')) return callerValue(source, caller, claims);
  return request.headersDistinct[source.slice('header.'.length).toLowerCase()]?.join(',');
}

/** A bound argument is given under this and its source, which no parameter can be named by a caller. */
const MARK = 'The bound value ';

/** A source that has nothing to give leaves the parameter to its default, or makes it NULL. */
export function boundArgument(
  source: string,
  { type, hasDefault }: Parameter,
  context: RequestContext,
): Argument | undefined {
  const value = boundValue(source, context);
  if (value === undefined && hasDefault) return undefined;
  // A provider may give a claim that has one value without its list.
  const needsList =
    (type.kind === 'array' || type.kind === 'table') && (value ?? null) !== null && !Array.isArray(value);
  return plainArgument(MARK + source, needsList ? [value] : (value ?? null), type, 'declared');
}

export const isSource = (givenAs: string): boolean => givenAs.startsWith(MARK);

/** Only a header is the caller's to mend. */
export function blameSource(error: ValueError): Error {
  const header = /^header\.([^[]*)/.exec(error.parameter.slice(MARK.length))?.[1];
  return header ? new ApiError('BadRequest', `The header ${header} ${error.problem}.`) : error;
}
