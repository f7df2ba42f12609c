import { Controller, Get, Query } from '@nestjs/common';
import { Requires } from '#domain';
import { Operation } from '../api/operation.js';
import { accessFilter, type AccessFilter, accessView } from './access.dto.js';
import { AccessService } from './access.service.js';

@Controller('api/admin/access')
@Requires('Administer')
export class AccessController {
  constructor(private readonly service: AccessService) {}

  @Get()
  @Operation({ summary: 'List who may call each method and start each job', response: accessView })
  getAccess(@Query({ schema: accessFilter }) query: AccessFilter) {
    return this.service.table(query);
  }
}
