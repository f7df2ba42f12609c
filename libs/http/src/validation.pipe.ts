import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import type { z } from 'zod';
import { formatProblem, type Problem, validate } from '#definitions';
import { ApiError } from './api-error.js';

const inBody = ({ path, message }: Problem) =>
  formatProblem({ path: path.length > 0 ? path : ['The body'], message });

/** `Problems` lets a form put each message beside its field. */
export const invalidBody = (problems: Problem[]): ApiError =>
  new ApiError('InvalidRequestBody', problems.slice(0, 20).map(inBody).join(' '), {
    details: { Problems: problems },
  });

export const invalidQuery = (problems: Problem[]): ApiError =>
  new ApiError('InvalidQueryString', problems.map(formatProblem).join(' '));

/** Checks every `@ValidBody` and `@ValidQuery`, in the words that a definitions file's errors have. */
export class ValidationPipe implements PipeTransform {
  transform(value: unknown, { type, schema }: ArgumentMetadata): unknown {
    if (!schema) return value;
    const isBody = type === 'body';
    if (isBody && value === undefined)
      throw new ApiError('InvalidRequestBody', 'Send a body of the type application/json.');
    const checked = validate(schema as z.ZodType, isBody ? value : { ...(value as object) });
    if (checked.problems) throw (isBody ? invalidBody : invalidQuery)(checked.problems);
    return checked.value;
  }
}
