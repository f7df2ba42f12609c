import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { UserError } from '#config';
import { type DefinitionDraft, toDraft } from '../kinds/draft.js';
import type { DefinitionKind } from '../kinds/kind.js';
import { formatPath, isContainer, valueAt, withValueAt } from '../validation/paths.js';
import { DefinitionError } from '../validation/problems.js';
import { Definitions } from './definitions.js';
import type { HistoryEntry } from './history.js';
import { type PlannedChange, differingPaths, type DefinitionVersion } from './plan.js';
import { DefinitionStore } from './store.js';

/** The definition is no longer as the person who edits it last saw it. */
export class EditConflict extends UserError {}

interface Edit {
  kind: DefinitionKind;
  name: string;
  /** The revision that the editor saw; null if they saw no such definition. */
  revision: number | null;
  changedBy: string;
  dryRun?: boolean;
}

/** What an edit changed, or in a dry run would. */
export interface EditOutcome {
  changes: PlannedChange[];
  drafts: DefinitionDraft[];
}

/** Changes one definition at a time, and never over a change that the editor has not seen. */
@Injectable()
export class DefinitionEditor {
  constructor(
    private readonly store: DefinitionStore,
    private readonly definitions: Definitions,
  ) {}

  /** With `sealed`, the body is made from stored ones. An undefined body removes the definition. */
  async save(
    { kind, name, revision, changedBy, dryRun }: Edit,
    body: unknown,
    sealed?: true,
  ): Promise<EditOutcome & { revision: number | null }> {
    const isEdited = (stored: DefinitionVersion) => stored.kind === kind && stored.name === name;
    const drafts: DefinitionDraft[] = [];
    if (body !== undefined) {
      const draft = toDraft(kind, name, body);
      if (Array.isArray(draft)) throw new DefinitionError(draft);
      drafts.push({ ...draft, sealed });
    }
    const { changes, revision: planned } = await this.store.apply(drafts, {
      changedBy,
      dryRun,
      removes: isEdited,
      inspect(stored) {
        const current = stored.find(isEdited)?.revision ?? null;
        if (current === revision) return;
        const what =
          revision === null
            ? 'exists already'
            : `was ${current === null ? 'removed' : 'changed'} by someone else meanwhile`;
        throw new EditConflict(`${name} ${what}.`);
      },
    });
    await this.definitions.refresh();
    // The revision that this save left, whatever has been stored since.
    return { changes, drafts, revision: changes.length > 0 ? planned + 1 : revision };
  }

  /** Undoes what one change did, and keeps the changes that were made since. */
  async revert(
    kind: DefinitionKind,
    { name, before, after }: HistoryEntry,
    options: Pick<Edit, 'changedBy' | 'dryRun'>,
  ): Promise<EditOutcome> {
    const current = await this.store.find(kind, name);
    let body = current?.body;
    for (const path of differingPaths(before, after)) {
      const hasParent = path.length === 0 || isContainer(valueAt(body, path.slice(0, -1)));
      if (!hasParent || !isDeepStrictEqual(valueAt(body, path), valueAt(after, path))) {
        throw new EditConflict(
          `${formatPath([name, ...path])} has been changed since. Revert the later change first.`,
        );
      }
      body = withValueAt(body, path, valueAt(before, path));
    }
    // Through JSON, which drops the keys that were set to undefined.
    const restored: unknown = body === undefined ? undefined : JSON.parse(JSON.stringify(body));
    return this.save({ kind, name, revision: current?.revision ?? null, ...options }, restored, true);
  }
}
