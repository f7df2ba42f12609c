import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Catalog, MissingProcedureError } from '#procedures';
import { Definitions } from '#definitions';
import { ApiError, type HttpResponse } from '#http';
import type { Caller } from '#domain';
import { type Job, jobsKind } from '../definitions/jobs.js';
import type { Run } from '../runs/entities.js';
import { RunConflict } from '../runs/errors.js';
import { ParameterError } from '../runs/parameters.js';
import { Runs } from '../runs/runs.js';
import { isOperator, jobNamed, mayStart } from './access.js';
import { withBoundParameters } from './bound-parameters.js';
import { viewOfJob } from './job-view.js';
import { ownRunsOf } from './own-runs.js';
import { runResponse } from './run-response.js';
import { badBody, type StartBody } from './start-body.js';
import { waitMsOf, type WaitQuery } from './waiting.js';

interface Start extends StartBody, WaitQuery {
  idempotencyKey: string | undefined;
}

@Injectable()
export class JobsService {
  constructor(
    private readonly definitions: Definitions,
    private readonly catalog: Catalog,
    private readonly runs: Runs,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async list(caller: Caller) {
    const items = [];
    for (const [name, job] of [...this.definitions.all(jobsKind)].sort(([a], [b]) => a.localeCompare(b)))
      if (mayStart(caller, job)) items.push(await this.describe(name, job, caller));
    return { items };
  }

  get(caller: Caller, name: string) {
    return this.describe(name, jobNamed(this.definitions, name), caller);
  }

  async start(caller: Caller, job: string, start: Start, stopsWaiting: () => boolean): Promise<HttpResponse> {
    const waitMs = waitMsOf(start, this.config);
    const definition = jobNamed(this.definitions, job);
    const parameters = await withBoundParameters(definition, start.parameters, caller);
    const { debug, idempotencyKey } = start;
    if (debug && !isOperator(caller))
      throw new ApiError('Forbidden', 'debug needs the function OperateJobs.');

    const isOwn = await ownRunsOf(caller);
    const mayBeGiven = (run: Run) => isOperator(caller) || isOwn(run, definition);
    const started = await this.runs
      .start({ job, parameters, origin: 'http', caller, idempotencyKey, debug, mayBeGiven })
      .catch((error: unknown) => {
        if (error instanceof ParameterError) throw badBody(error.message, { Parameter: error.parameter });
        if (error instanceof MissingProcedureError && isOperator(caller))
          throw new ApiError('Conflict', error.message);
        throw error instanceof RunConflict ? new ApiError('Conflict', error.message) : error;
      });
    // The run exists, so the caller must learn its ID even if the wait fails.
    const run = await this.runs.waitFor(started, waitMs, stopsWaiting).catch(() => started);
    return runResponse(run, { Location: `${this.config.http.basePath}/api/runs/${run.id}` });
  }

  private async describe(name: string, job: Job, caller: Caller) {
    const procedure = await this.catalog.describe(job.procedure).catch((error: unknown) => {
      if (error instanceof MissingProcedureError) return error;
      throw error;
    });
    return viewOfJob(name, job, procedure, isOperator(caller));
  }
}
