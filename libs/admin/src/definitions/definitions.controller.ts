import { Body, Controller, Delete, Get, Param, Post, Put, Query } from '@nestjs/common';
import { z } from 'zod';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { changePreview } from '../access/access.dto.js';
import { Operation } from '../api/operation.js';
import { listOf } from '../api/shapes.js';
import {
  definition,
  definitionEdit,
  type DefinitionEdit,
  definitionPreview,
  type DefinitionPreview,
  definitionRemoval,
  type DefinitionRemoval,
} from './definitions.dto.js';
import { DefinitionsService } from './definitions.service.js';

@Controller('api/admin')
@Requires('Administer')
export class DefinitionsController {
  constructor(private readonly service: DefinitionsService) {}

  @Get('schemas')
  @Operation({
    summary: 'The JSON Schema of a definition in each section',
    response: z.record(z.string(), z.looseObject({})),
  })
  getSchemas() {
    return this.service.getSchemas();
  }

  @Get('definitions')
  @Operation({ summary: 'List all definitions', response: listOf(definition) })
  listDefinitions() {
    return this.service.listDefinitions();
  }

  @Get('definitions/:section/:name')
  @Operation({ summary: 'Get a definition', response: definition })
  getDefinition(@Param('section') section: string, @Param('name') name: string) {
    return this.service.getDefinition(section, name);
  }

  @Put('definitions/:section/:name')
  @Operation({
    summary: 'Create or replace a definition; 409 if its revision has moved on',
    response: definition,
  })
  saveDefinition(
    @Param('section') section: string,
    @Param('name') name: string,
    @Body({ schema: definitionEdit }) body: DefinitionEdit,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.saveDefinition(section, name, body, caller);
  }

  @Post('definitions/:section/:name/previews')
  @Operation({
    summary: 'Say how a save or a removal would widen access, and store nothing',
    response: changePreview,
  })
  previewDefinition(
    @Param('section') section: string,
    @Param('name') name: string,
    @Body({ schema: definitionPreview }) body: DefinitionPreview,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.previewDefinition(section, name, body, caller);
  }

  @Delete('definitions/:section/:name')
  @Operation({ summary: 'Remove a definition that no other one names' })
  removeDefinition(
    @Param('section') section: string,
    @Param('name') name: string,
    @Query({ schema: definitionRemoval }) query: DefinitionRemoval,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.removeDefinition(section, name, query, caller);
  }
}
