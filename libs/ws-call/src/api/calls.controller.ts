import { Controller, Get, Param } from '@nestjs/common';
import { ValidQuery } from '#http';
import { Requires } from '#domain';
import { callsQuery, type CallsQuery } from './calls.dto.js';
import { CallsService } from './calls.service.js';

@Controller('api/calls')
@Requires('OperateJobs')
export class CallsController {
  constructor(private readonly service: CallsService) {}

  @Get()
  list(@ValidQuery(callsQuery) query: CallsQuery) {
    return this.service.list(query);
  }

  @Get('settings')
  settings() {
    return this.service.settings();
  }

  @Get(':id')
  get(@Param('id') id: string) {
    return this.service.get(id);
  }
}
