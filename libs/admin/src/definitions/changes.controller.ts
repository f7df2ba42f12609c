import { Controller, Get, Param, Post, Query } from '@nestjs/common';
import { type Caller, CurrentCaller, Requires } from '#domain';
import { changePreview } from '../access/access.dto.js';
import { change, changeFilter, type ChangeFilter } from '../api/changes.js';
import { Operation } from '../api/operation.js';
import { pageOf } from '../api/shapes.js';
import { ChangesService } from './changes.service.js';

@Controller('api/admin/changes')
@Requires('Administer')
export class ChangesController {
  constructor(private readonly service: ChangesService) {}

  @Get()
  @Operation({ summary: 'List the changes to definitions, newest first', response: pageOf(change) })
  listChanges(@Query({ schema: changeFilter }) query: ChangeFilter) {
    return this.service.listChanges(query);
  }

  @Post(':id/revert/previews')
  @Operation({
    summary: 'Say how undoing a change would widen access, and store nothing',
    response: changePreview,
  })
  previewRevert(@Param('id') id: string, @CurrentCaller() caller: Caller) {
    return this.service.previewRevert(id, caller);
  }

  @Post(':id/revert')
  @Operation({ summary: 'Undo one change and keep the later ones; 409 if they touch the same keys' })
  revertChange(@Param('id') id: string, @CurrentCaller() caller: Caller) {
    return this.service.revertChange(id, caller);
  }
}
