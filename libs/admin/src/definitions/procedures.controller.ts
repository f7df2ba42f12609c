import { Param } from '@nestjs/common';
import { z } from 'zod';
import { AdminController, Operation } from '../api/operation.js';
import { listOf } from '../api/schemas.js';
import { finding, signature } from './procedures.dto.js';
import { ProceduresService } from './procedures.service.js';

@AdminController()
export class ProceduresController {
  constructor(private readonly service: ProceduresService) {}

  @Operation('GET', '/api/admin/procedures', {
    summary: "List the names of the database's procedures",
    response: listOf(z.string()),
  })
  listProcedures() {
    return this.service.listProcedures();
  }

  @Operation('GET', '/api/admin/procedures/:name', {
    summary: "Get a procedure's signature",
    response: signature,
  })
  getProcedure(@Param('name') name: string) {
    return this.service.getProcedure(name);
  }

  @Operation('GET', '/api/admin/mismatches', {
    summary: 'List what procgate check finds',
    response: listOf(finding).extend({ warnings: z.array(finding) }),
  })
  listMismatches() {
    return this.service.listMismatches();
  }
}
