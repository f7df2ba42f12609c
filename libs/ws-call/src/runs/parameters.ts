import { LosslessNumber, stringify } from 'lossless-json';
import { UserError } from '#config';
import { closestMatch } from '#definitions';
import {
  bindArguments,
  findParameter,
  type Input,
  isJsonObject,
  looseKey,
  type Procedure,
  ValueError,
} from '#procedures';
import { isBound, type Job } from '../definitions/jobs.js';

/** The starter of a run gave a parameter that is wrong. */
export class ParameterError extends UserError {
  constructor(
    readonly parameter: string,
    problem: string,
  ) {
    super(`The parameter ${parameter} ${problem}.`);
  }
}

/** The given values under the job's own spelling of their names, with its defaults. */
export function completeParameters(job: Job, given: Record<string, unknown>): Record<string, unknown> {
  const names = Object.keys(job.parameters);
  const values = new Map<string, unknown>();
  for (const [key, value] of Object.entries(given)) {
    const name = names.find((candidate) => looseKey(candidate) === looseKey(key));
    if (!name) {
      const hint =
        names.length > 0 ? `; the nearest is ${closestMatch(key, names) ?? ''}` : ', for it has none';
      throw new ParameterError(key.slice(0, 128), `is not one of the job's${hint}`);
    }
    if (values.has(name)) throw new ParameterError(name, 'is given twice');
    values.set(name, value);
  }
  return Object.fromEntries(
    Object.entries(job.parameters).flatMap(([name, rule]) => {
      const value = values.has(name) ? values.get(name) : rule.default;
      if (rule.required && (value ?? '') === '') throw new ParameterError(name, 'is required');
      return value === undefined ? [] : [[name, value]];
    }),
  );
}

function withNumbersAsText(value: unknown): unknown {
  if (value instanceof LosslessNumber) return value.value;
  if (Array.isArray(value)) return value.map(withNumbersAsText);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withNumbersAsText(item)]));
}

/** The values as the procedure takes them. Throws for one that it lacks, or that does not fit its type. */
export function toInputs(
  job: Job,
  procedure: Procedure,
  values: Record<string, unknown>,
): Record<string, Input> {
  const inputs: Record<string, Input> = {};
  for (const [name, value] of Object.entries(values)) {
    const kind = findParameter(procedure, name)?.type.kind;
    if (!kind) throw new ParameterError(name, `is not declared by ${procedure.name}`);
    // T-SQL has no type for JSON, so claims reach it as text.
    const takesJson = kind === 'json' || (kind === 'text' && isBound(job, name));
    const isDocument = takesJson && (Array.isArray(value) || isJsonObject(value));
    inputs[name] = (isDocument ? stringify(value) : withNumbersAsText(value)) as Input;
  }
  try {
    bindArguments(procedure, { values: inputs });
  } catch (error) {
    throw error instanceof ValueError ? new ParameterError(error.parameter, error.problem) : error;
  }
  return inputs;
}
