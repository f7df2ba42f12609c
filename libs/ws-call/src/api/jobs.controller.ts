import { Controller, Get, Headers, Inject, Param, Post } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { Definitions } from '#definitions';
import { ApiError, ValidBody, ValidQuery } from '#http';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { ParameterError } from '../definitions/job-parameters.js';
import { jobsKind } from '../definitions/jobs-kind.js';
import type { Run } from '../runs/entities.js';
import { Runs } from '../runs/runs.js';
import { isOperator, jobNamed, JobStarter, mayStart } from './access.js';
import { withBoundParameters } from './bound-parameters.js';
import { JobMarks } from './job-marks.js';
import { cannotRun, viewOfJob } from './job-view.js';
import { ownRunsOf } from './own-runs.js';
import { asConflict, exactJson, runResponse } from './run-response.js';
import { badBody, startBody, type StartBody, startBodyParser } from './start-body.js';
import { runQuery, type RunQuery, StopsWaiting, waitMsOf } from './waiting.js';

@Controller('api/jobs')
export class JobsController {
  constructor(
    private readonly definitions: Definitions,
    private readonly runs: Runs,
    private readonly marks: JobMarks,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  @Get()
  @Requires('any caller')
  async list(@CurrentCaller() caller: Caller) {
    const items = [];
    for (const [name, job] of [...this.definitions.all(jobsKind)].sort(([a], [b]) => a.localeCompare(b)))
      if (mayStart(caller, job)) items.push(await viewOfJob(name, job, this.runs, isOperator(caller)));
    return { items };
  }

  @Get(':job')
  @Requires(JobStarter)
  get(@CurrentCaller() caller: Caller, @Param('job') name: string) {
    return viewOfJob(name, jobNamed(this.definitions, name), this.runs, isOperator(caller));
  }

  @Get(':job/marks')
  @Requires('OperateJobs')
  async listMarks(@Param('job') name: string) {
    const items = await this.marks.of(name, jobNamed(this.definitions, name)).catch((error: unknown) => {
      throw cannotRun(error) ? new ApiError('Conflict', error.message) : error;
    });
    return exactJson({ items });
  }

  @Post(':job/runs')
  @Requires(JobStarter)
  async start(
    @CurrentCaller() caller: Caller,
    @Param('job') job: string,
    @ValidQuery(runQuery) query: RunQuery,
    @ValidBody(startBody, startBodyParser) { parameters: sent, debug, since }: StartBody,
    @Headers('idempotency-key') key: string | undefined,
    @StopsWaiting() stopsWaiting: () => boolean,
  ) {
    const waitMs = waitMsOf(query, this.config);
    const definition = jobNamed(this.definitions, job);
    const parameters = await withBoundParameters(definition, sent, caller);
    if ((debug || since !== undefined) && !isOperator(caller))
      throw new ApiError('Forbidden', `${debug ? 'debug' : 'since'} needs the function OperateJobs.`);
    if (since !== undefined && !definition.since) throw badBody(`The job ${job} has no since to start from.`);

    const isOwn = await ownRunsOf(caller);
    const mayBeGiven = (run: Run) => (isOperator(caller) && !query.own) || isOwn(run, definition);
    const idempotencyKey = key || undefined;
    const { run: started, hasJoined } = await this.runs
      .startOrJoin({ job, parameters, origin: 'http', caller, idempotencyKey, debug, since, mayBeGiven })
      .catch((error: unknown) => {
        if (error instanceof ParameterError) throw badBody(error.message, { Parameter: error.parameter });
        if (cannotRun(error) && isOperator(caller)) throw new ApiError('Conflict', error.message);
        return asConflict(error);
      });
    // The run exists, so the caller must learn its ID even if the wait fails.
    const run = await this.runs.waitFor(started, waitMs, stopsWaiting).catch(() => started);
    const headers = { Location: `${this.config.http.basePath}/api/runs/${run.id}` };
    return runResponse(caller, run, headers, hasJoined ? { joined: true } : {});
  }
}
