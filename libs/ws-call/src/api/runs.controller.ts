import { Controller, Get, Param, Post } from '@nestjs/common';
import { ValidQuery } from '#http';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { JobSummaries } from './job-summaries.js';
import {
  followUpsQuery,
  type FollowUpsQuery,
  requestsQuery,
  type RequestsQuery,
  resumeQuery,
  type ResumeQuery,
  runsQuery,
  type RunsQuery,
  summaryQuery,
  type SummaryQuery,
  traceQuery,
  type TraceQuery,
} from './runs.dto.js';
import { RunsService } from './runs.service.js';
import { runQuery, type RunQuery, StopsWaiting } from './waiting.js';

@Controller('api/runs')
@Requires('any caller')
export class RunsController {
  constructor(
    private readonly service: RunsService,
    private readonly summaries: JobSummaries,
  ) {}

  @Get()
  list(@CurrentCaller() caller: Caller, @ValidQuery(runsQuery) query: RunsQuery) {
    return this.service.list(caller, query);
  }

  @Get('summary')
  @Requires('OperateJobs')
  summary(@ValidQuery(summaryQuery) { job }: SummaryQuery) {
    return this.summaries.get(job);
  }

  @Get(':id')
  get(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @ValidQuery(runQuery) query: RunQuery,
    @StopsWaiting() stopsWaiting: () => boolean,
  ) {
    return this.service.get(caller, id, query, stopsWaiting);
  }

  @Get(':id/follow-ups')
  followUps(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @ValidQuery(followUpsQuery) query: FollowUpsQuery,
  ) {
    return this.service.followUps(caller, id, query);
  }

  @Post(':id/cancel')
  cancel(@CurrentCaller() caller: Caller, @Param('id') id: string) {
    return this.service.cancel(caller, id);
  }

  @Post(':id/resume')
  @Requires('OperateJobs')
  resume(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @ValidQuery(resumeQuery) query: ResumeQuery,
    @StopsWaiting() stopsWaiting: () => boolean,
  ) {
    return this.service.resume(caller, id, query, stopsWaiting);
  }

  @Get(':id/requests')
  @Requires('OperateJobs')
  requests(
    @CurrentCaller() caller: Caller,
    @Param('id') id: string,
    @ValidQuery(requestsQuery) query: RequestsQuery,
  ) {
    return this.service.requests(caller, id, query);
  }

  @Get(':id/trace')
  @Requires('OperateJobs')
  trace(@CurrentCaller() caller: Caller, @Param('id') id: string, @ValidQuery(traceQuery) query: TraceQuery) {
    return this.service.trace(caller, id, query);
  }
}
