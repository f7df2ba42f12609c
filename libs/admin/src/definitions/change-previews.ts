import { Injectable } from '@nestjs/common';
import { type DefinitionSet, DefinitionStore, type EditOutcome, maskSecrets } from '#definitions';
import { AccessService } from '../access/access.service.js';
import { describeChange } from '../api/changes.js';
import { DefinitionChecker } from './definition-checker.js';
import type { PreviewOptions } from './definitions.dto.js';

/** Says what the dry run of a save, a removal or a revert would do. */
@Injectable()
export class ChangePreviews {
  constructor(
    private readonly store: DefinitionStore,
    private readonly access: AccessService,
    private readonly checker: DefinitionChecker,
  ) {}

  async describe(outcome: EditOutcome, { details }: PreviewOptions) {
    if (!details) return { widens: await this.access.widening(outcome) };
    const before = await this.store.snapshot();
    const after = before.with(outcome.changes);
    const findings = await this.checker.check(after, outcome.drafts);
    return {
      widens: await this.access.widening(outcome, before),
      effects: await this.access.effects(before, outcome.changes),
      differences: differencesOf(outcome, before),
      warnings: findings.map(({ message }) => message),
    };
  }
}

const differencesOf = ({ changes }: EditOutcome, before: DefinitionSet) =>
  changes.flatMap(({ kind, name, body }) => {
    const stored = before.entries.find((entry) => entry.kind === kind && entry.name === name);
    return describeChange(stored?.body, body, (side) => maskSecrets(kind, side)).differences;
  });
