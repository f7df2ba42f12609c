import { Injectable } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { whereGiven } from '#database';
import {
  DefinitionEditor,
  DefinitionHistory,
  DefinitionStore,
  type HistoryEntry,
  maskSecrets,
} from '#definitions';
import { toPage } from '#http';
import { type Caller, describeCaller } from '#domain';
import { AccessService } from '../access/access.service.js';
import { type ChangeFilter, describeChange } from '../api/changes.js';
import { parseId, notFound } from '../api/schemas.js';
import { throwAsApiError, kindOf } from './edit-errors.js';

@Injectable()
export class ChangesService {
  constructor(
    private readonly store: DefinitionStore,
    private readonly history: DefinitionHistory,
    private readonly editor: DefinitionEditor,
    private readonly access: AccessService,
  ) {}

  async listChanges({ section, name, limit, cursor }: ChangeFilter) {
    const changeId = cursor === undefined ? undefined : LessThan(Number(cursor));
    const entries = await this.history.list(whereGiven({ section, name, changeId }), limit + 1);
    return toPage(
      entries,
      limit,
      (entry) => entry.changeId,
      (entry) => this.viewOf(entry),
    );
  }

  async revertChange(id: string, caller: Caller) {
    await this.revert(id, caller, false);
  }

  async previewRevert(id: string, caller: Caller) {
    return { widens: await this.access.widening(await this.revert(id, caller, true)) };
  }

  private async revert(id: string, caller: Caller, dryRun: boolean) {
    const [entry] = await this.history.list({ changeId: parseId(id, 'change') }, 1);
    if (!entry) throw notFound('change');
    const changedBy = `${describeCaller(caller)} (revert)`;
    return this.editor
      .revert(kindOf(this.store, entry.section), entry, { changedBy, dryRun })
      .catch(throwAsApiError);
  }

  private viewOf({ changeId, section, name, changedBy, changedAt, before, after }: HistoryEntry) {
    const kind = kindOf(this.store, section);
    return {
      id: changeId,
      section,
      name,
      changedBy,
      changedAt,
      ...describeChange(before, after, (body) => maskSecrets(kind, body)),
    };
  }
}
