import { promisify } from 'node:util';
import { Controller, Get, Inject, Param, Post, Req, Res } from '@nestjs/common';
import express, { type Request, type Response } from 'express';
import { CONFIG, type Config } from '#config';
import { Definitions } from '#definitions';
import { ApiError, type Caller, CurrentCaller, Requires } from '#domain';
import { Catalog, findParameter, MissingProcedureError } from '#procedures';
import { type Job, jobsKind, nextOccurrence } from '../definitions/jobs.js';
import { isJsonObject, type JsonObject, parseJson } from '../messages/json.js';
import { hasEnded } from '../runs/entities.js';
import { ParameterError } from '../runs/parameters.js';
import { viewOf } from '../runs/run-view.js';
import { RunConflict, Runs } from '../runs/runs.js';
import { isOperator, mayStart } from './access.js';
import { sendJson } from './requests.js';
import { shouldStopWaiting, waitOf } from './waiting.js';

const badBody = (message: string, details?: object) =>
  new ApiError('InvalidRequestBody', message, { details });

function readStart(text: unknown): { parameters: JsonObject; debug: boolean } {
  let body: unknown = {};
  try {
    if (typeof text === 'string' && text.trim()) body = parseJson(text);
  } catch {
    throw badBody('The body is not valid JSON.');
  }
  if (!isJsonObject(body))
    throw badBody('The body must be an object, such as { "parameters": { "City": "Lund" } }.');
  const { parameters = {}, debug = false, ...others } = body;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined)
    throw badBody(`The body may have parameters and debug, but not ${unknown.slice(0, 100)}.`);
  if (!isJsonObject(parameters)) throw badBody('parameters must be an object.');
  if (typeof debug !== 'boolean') throw badBody('debug must be true or false.');
  return { parameters, debug };
}

@Controller('api/jobs')
@Requires('any caller')
export class JobsController {
  private readonly readBody: (request: Request, response: Response) => Promise<unknown>;

  constructor(
    private readonly definitions: Definitions,
    private readonly catalog: Catalog,
    private readonly runs: Runs,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    // As text, since JSON.parse would round long numbers.
    this.readBody = promisify(express.text({ type: () => true, limit: config.calling.maxParametersBytes }));
  }

  @Get()
  async list(@CurrentCaller() caller: Caller) {
    const items = [];
    for (const [name, job] of [...this.definitions.all(jobsKind)].sort(([a], [b]) => a.localeCompare(b)))
      if (mayStart(caller, job)) items.push(await this.describe(name, job, caller));
    return { items };
  }

  @Get(':job')
  async one(@Param('job') name: string, @CurrentCaller() caller: Caller) {
    return this.describe(name, await this.jobFor(caller, name), caller);
  }

  @Post(':job/runs')
  async start(
    @Param('job') job: string,
    @CurrentCaller() caller: Caller,
    @Req() request: Request,
    @Res() response: Response,
  ): Promise<void> {
    await this.jobFor(caller, job);
    const waitMs = waitOf(request, this.config);
    await this.readBody(request, response);
    const { parameters, debug } = readStart(request.body);
    if (debug && !isOperator(caller))
      throw new ApiError('Forbidden', 'debug needs the function OperateJobs.');

    const idempotencyKey = request.get('Idempotency-Key') || undefined;
    const started = await this.runs
      .start({ job, parameters, origin: 'http', caller, idempotencyKey, debug })
      .catch((error: unknown) => {
        if (error instanceof ParameterError) throw badBody(error.message, { Parameter: error.parameter });
        if (error instanceof MissingProcedureError && isOperator(caller))
          throw new ApiError('Conflict', error.message);
        throw error instanceof RunConflict ? new ApiError('Conflict', error.message) : error;
      });
    // The run exists, so the caller must learn its ID even if the wait fails.
    const run = await this.runs
      .waitFor(started, waitMs, () => shouldStopWaiting(request))
      .catch(() => started);
    response.location(`${this.config.http.basePath}/api/runs/${run.id}`);
    sendJson(response, hasEnded(run) ? 200 : 202, viewOf(run));
  }

  private async jobFor(caller: Caller, name: string): Promise<Job> {
    // So that a job can be started the moment that it has been applied.
    await this.definitions.refresh();
    const job = this.definitions.get(jobsKind, name);
    if (!job) throw new ApiError('NotFound', `There is no job named ${name.slice(0, 100)}.`);
    if (!mayStart(caller, job))
      throw new ApiError('Forbidden', 'This job does not list you among those who may start it.');
    return job;
  }

  private async describe(name: string, job: Job, caller: Caller) {
    const procedure = await this.catalog.describe(job.procedure).catch((error: unknown) => {
      if (error instanceof MissingProcedureError) return error;
      throw error;
    });
    const isMissing = procedure instanceof MissingProcedureError;
    const parameters = Object.entries(job.parameters).map(([key, rule]) => {
      const type = isMissing ? undefined : findParameter(procedure, key)?.type;
      const scalar = type?.kind === 'table' || type?.kind === 'array' ? undefined : type;
      return {
        name: key,
        label: rule.label ?? key,
        description: rule.description ?? null,
        required: rule.required,
        default: rule.default ?? null,
        kind: type?.kind ?? null,
        type: type?.name ?? null,
        maxLength: scalar?.maxLength ?? null,
        choices: scalar?.choices ?? null,
      };
    });
    const described = { name, description: job.description ?? null, mode: job.mode, parameters };
    if (!isOperator(caller)) return described;
    const { service, schedule, concurrency } = job;
    return {
      ...described,
      service,
      procedure: job.procedure,
      concurrency,
      schedule: schedule ? { ...schedule, nextAt: nextOccurrence(schedule, new Date(), name) } : null,
      problem: isMissing ? procedure.message : null,
    };
  }
}
