import { Body, Controller, Delete, Get, Param, Post } from '@nestjs/common';
import { z } from 'zod';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { Operation } from '../api/operation.js';
import { created, listOf } from '../api/shapes.js';
import { newFunction, type NewFunction } from './functions.dto.js';
import { FunctionsService } from './functions.service.js';

@Controller('api/admin')
@Requires('Administer')
export class FunctionsController {
  constructor(private readonly service: FunctionsService) {}

  @Get('functions')
  @Operation({
    summary: 'List the functions',
    response: listOf(newFunction.extend({ id: z.int(), isBuiltIn: z.boolean() })),
  })
  listFunctions() {
    return this.service.listFunctions();
  }

  @Post('functions')
  @Operation({ summary: 'Create a function', response: created })
  createFunction(@Body({ schema: newFunction }) body: NewFunction, @CurrentCaller() caller: Caller) {
    return this.service.createFunction(body, caller);
  }

  @Get('functions/:id/warnings')
  @Operation({
    summary: 'Say whom the definitions would shut out if a function were removed',
    response: listOf(z.string()),
  })
  async listFunctionWarnings(@Param('id') id: string) {
    return { items: await this.service.warnings(id) };
  }

  @Delete('functions/:id')
  @Operation({ summary: 'Remove a function, from every role and user too' })
  removeFunction(@Param('id') id: string, @CurrentCaller() caller: Caller) {
    return this.service.removeFunction(id, caller);
  }
}
