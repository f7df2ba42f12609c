import { Param } from '@nestjs/common';
import { ValidQuery } from '#http';
import { type Caller, CurrentCaller } from '#domain';
import { change, changeFilter, type ChangeFilter } from '../api/changes.js';
import { AdminController, Operation } from '../api/operation.js';
import { pageOf } from '../api/schemas.js';
import { changePreview, previewOptions, type PreviewOptions } from './definitions.dto.js';
import { DefinitionsService } from './definitions.service.js';

@AdminController()
export class ChangesController {
  constructor(private readonly service: DefinitionsService) {}

  @Operation('GET', '/api/admin/changes', {
    summary: 'List the changes to definitions, newest first',
    response: pageOf(change),
  })
  listChanges(@ValidQuery(changeFilter) query: ChangeFilter) {
    return this.service.listChanges(query);
  }

  @Operation('POST', '/api/admin/changes/:id/revert/previews', {
    summary: 'Say how undoing a change would widen access, and store nothing',
    response: changePreview,
  })
  previewRevert(
    @Param('id') id: string,
    @ValidQuery(previewOptions) options: PreviewOptions,
    @CurrentCaller() caller: Caller,
  ) {
    return this.service.previewRevert(id, options, caller);
  }

  @Operation('POST', '/api/admin/changes/:id/revert', {
    summary: 'Undo one change and keep the later ones; 409 if they touch the same keys',
  })
  revertChange(@Param('id') id: string, @CurrentCaller() caller: Caller) {
    return this.service.revertChange(id, caller);
  }
}
