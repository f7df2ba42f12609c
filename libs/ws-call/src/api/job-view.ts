import { MissingProcedureError } from '#procedures';
import { Masker } from '#definitions';
import { wholePlaceholders } from '../definitions/body-template.js';
import { isSameName, JobMismatch, type JobParameter } from '../definitions/job-plan.js';
import { isBound, type Job, nextOccurrence } from '../definitions/jobs.js';
import type { Runs } from '../runs/runs.js';
import { type ValueType, valueTypeOf } from './value-types.js';

export const cannotRun = (error: unknown): error is Error =>
  error instanceof MissingProcedureError || error instanceof JobMismatch;

function typeOfParameter({ mode, body }: Job, { name, fills }: JobParameter): ValueType {
  if (fills) return valueTypeOf(fills.type, mode === 'routine');
  const documents = mode === 'request' && body === undefined ? ['Body'] : wholePlaceholders(body);
  return { kind: documents.some((other) => isSameName(other, name)) ? 'any' : 'text' };
}

/** A routine's default may be a key or an address. Others than operators are told only of a number or a flag. */
function defaultOfRoutine({ name, fills }: JobParameter, forOperator: boolean): string | null {
  const isHarmless = ['integer', 'decimal', 'float', 'boolean'].includes(fills?.type.kind ?? '');
  return (forOperator || isHarmless) && !new Masker().isSecretName(name)
    ? (fills?.defaultValue ?? null)
    : null;
}

function viewOfParameter(job: Job, parameter: JobParameter, forOperator: boolean) {
  const { name, label, description, required, mustBeGiven, default: usual, fills } = parameter;
  const type = fills?.type;
  const scalar = type?.kind === 'table' || type?.kind === 'array' ? undefined : type;
  return {
    name,
    label: label ?? name,
    description: description ?? null,
    required: required || mustBeGiven,
    default: usual ?? null,
    kind: type?.kind ?? null,
    type: type?.name ?? null,
    maxLength: scalar?.maxLength ?? null,
    choices: scalar?.choices ?? null,
    valueType: typeOfParameter(job, parameter),
    nullable: !required && type !== undefined && type.kind !== 'table',
    procedureDefault: defaultOfRoutine(parameter, forOperator),
  };
}

/** What a form needs to start the job. Only an operator is told how it works. */
export async function viewOfJob(name: string, job: Job, runs: Runs, forOperator: boolean) {
  const plan = await runs.plan(job).catch((error: unknown) => {
    if (cannotRun(error)) return error;
    throw error;
  });
  const listed = Object.entries(job.parameters).map(([key, rule]) => ({
    ...rule,
    name: key,
    mustBeGiven: false,
    fills: undefined,
  }));
  const parameters = (plan instanceof Error ? listed : plan.parameters)
    .filter((parameter) => !isBound(job, parameter.name))
    .map((parameter) => viewOfParameter(job, parameter, forOperator));
  const described = { name, description: job.description ?? null, mode: job.mode, parameters };
  if (!forOperator) return described;
  const {
    service = null,
    procedure = null,
    method = null,
    since,
    schedule,
    concurrency,
    expectSuccessWithin,
  } = job;
  return {
    ...described,
    service,
    procedure,
    method,
    concurrency,
    overlap: job.overlap,
    atOnce: job.atOnce ?? null,
    since: since
      ? { column: since.column, initial: since.initial ?? null, lookBackMs: since.lookBack ?? null }
      : null,
    onSuccess: job.onSuccess ?? [],
    onFailure: job.onFailure ?? [],
    expectSuccessWithinMs: expectSuccessWithin ?? null,
    schedule: schedule ? { ...schedule, nextAt: nextOccurrence(schedule, new Date(), name) } : null,
    problem: plan instanceof Error ? plan.message : null,
  };
}
