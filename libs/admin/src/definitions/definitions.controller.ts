import { Param } from '@nestjs/common';
import { z } from 'zod';
import { ValidBody, ValidQuery } from '#http';
import { type Caller, CurrentCaller } from '#domain';
import { AdminController, Operation } from '../api/operation.js';
import { listOf } from '../api/schemas.js';
import {
  changePreview,
  definition,
  definitionEdit,
  type DefinitionEdit,
  definitionPreview,
  type DefinitionPreview,
  definitionRemoval,
  type DefinitionRemoval,
  previewOptions,
  type PreviewOptions,
} from './definitions.dto.js';
import { DefinitionsService } from './definitions.service.js';

@AdminController()
export class DefinitionsController {
  constructor(private readonly service: DefinitionsService) {}

  @Operation('GET', '/api/admin/schemas', {
    summary: 'The JSON Schema of a definition in each section',
    response: z.record(z.string(), z.looseObject({})),
  })
  getSchemas() {
    return this.service.getSchemas();
  }

  @Operation('GET', '/api/admin/definitions', {
    summary: 'List all definitions',
    response: listOf(definition),
  })
  listDefinitions() {
    return this.service.listDefinitions();
  }

  @Operation('GET', '/api/admin/definitions/:section/:name', {
    summary: 'Get a definition',
    response: definition,
  })
  getDefinition(@Param('section') section: string, @Param('name') name: string) {
    return this.service.getDefinition(section, name);
  }

  @Operation('PUT', '/api/admin/definitions/:section/:name', {
    summary: 'Create or replace a definition; 409 if its revision has moved on',
    response: definition,
  })
  saveDefinition(
    @Param('section') section: string,
    @Param('name') name: string,
    @ValidBody(definitionEdit) body: DefinitionEdit,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.saveDefinition(section, name, body, caller);
  }

  @Operation('POST', '/api/admin/definitions/:section/:name/previews', {
    summary: 'Say how a save or a removal would widen access, and store nothing',
    response: changePreview,
  })
  previewDefinition(
    @Param('section') section: string,
    @Param('name') name: string,
    @ValidBody(definitionPreview) body: DefinitionPreview,
    @ValidQuery(previewOptions) options: PreviewOptions,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.previewDefinition(section, name, body, options, caller);
  }

  @Operation('DELETE', '/api/admin/definitions/:section/:name', {
    summary: 'Remove a definition that no other one names',
  })
  removeDefinition(
    @Param('section') section: string,
    @Param('name') name: string,
    @ValidQuery(definitionRemoval) query: DefinitionRemoval,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.removeDefinition(section, name, query, caller);
  }
}
