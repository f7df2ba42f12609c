import { Controller, Get, Header, Module } from '@nestjs/common';
import { collectDefaultMetrics, register } from 'prom-client';
import { HttpResponse } from '#http';
import { Requires } from '#domain';
import { RunsModule } from '#ws-call';
import { allMetrics } from '../processes/cluster-worker.js';
import { Readiness } from './readiness.js';

@Controller()
class ProbesController {
  constructor(private readonly readiness: Readiness) {
    // The default metrics belong to the process, which may outlive this application.
    if (!register.getSingleMetric('process_start_time_seconds')) collectDefaultMetrics();
  }

  @Get('health/live')
  live() {
    return { status: 'up' };
  }

  @Get('health/ready')
  async ready() {
    const state = await this.readiness.check();
    return new HttpResponse(state.status === 'up' ? 200 : 503, state);
  }

  @Get('metrics')
  @Requires('Administer')
  @Header('Content-Type', register.contentType)
  metrics(): Promise<string> {
    return allMetrics();
  }
}

@Module({ imports: [RunsModule], controllers: [ProbesController], providers: [Readiness] })
export class ProbesModule {}
