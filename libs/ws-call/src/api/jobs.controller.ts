import { Controller, Get, Headers, Param, Post } from '@nestjs/common';
import { ValidBody, ValidQuery } from '#http';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { JobStarter } from './access.js';
import { JobsService } from './jobs.service.js';
import { startBody, type StartBody, startBodyParser } from './start-body.js';
import { StopsWaiting, waitQuery, type WaitQuery } from './waiting.js';

@Controller('api/jobs')
export class JobsController {
  constructor(private readonly service: JobsService) {}

  @Get()
  @Requires('any caller')
  list(@CurrentCaller() caller: Caller) {
    return this.service.list(caller);
  }

  @Get(':job')
  @Requires(JobStarter)
  get(@CurrentCaller() caller: Caller, @Param('job') job: string) {
    return this.service.get(caller, job);
  }

  @Post(':job/runs')
  @Requires(JobStarter)
  start(
    @CurrentCaller() caller: Caller,
    @Param('job') job: string,
    @ValidQuery(waitQuery) query: WaitQuery,
    @ValidBody(startBody, startBodyParser) body: StartBody,
    @Headers('idempotency-key') key: string | undefined,
    @StopsWaiting() stopsWaiting: () => boolean,
  ) {
    return this.service.start(
      caller,
      job,
      { ...query, ...body, idempotencyKey: key || undefined },
      stopsWaiting,
    );
  }
}
