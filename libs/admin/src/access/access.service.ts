import { isDeepStrictEqual } from 'node:util';
import { Injectable, Module } from '@nestjs/common';
import { Catalog } from '#procedures';
import {
  type PlannedChange,
  type DefinitionDraft,
  DefinitionHistory,
  type DefinitionSet,
  DefinitionStore,
  type EditOutcome,
  Vault,
} from '#definitions';
import { identityProvidersKind } from '#auth';
import { clientsKind } from '#ws-publish';
import { accessTable } from './access-table.js';
import { type AccessFilter, viewOfAccess } from './access.dto.js';
import { claimChanges } from './claim-changes.js';
import { describeEffects } from './effects.js';
import { providerChanges } from './provider-changes.js';
import { revivedCredentials } from './revived-credentials.js';
import { describeWidenings } from './widenings.js';

/** How far back a client's history is searched for a secret. */
const MAX_CHANGES_SEARCHED = 1000;

/** Who may call what: as it is, and as a change would make it. */
@Injectable()
export class AccessService {
  constructor(
    private readonly store: DefinitionStore,
    private readonly history: DefinitionHistory,
    private readonly catalog: Catalog,
    private readonly vault: Vault,
  ) {}

  async table(filter: AccessFilter = {}) {
    await this.catalog.forgetIfChanged();
    const isIncluded = (section: string, name: string) =>
      (filter.section ?? section) === section && (filter.name ?? name) === name;
    return viewOfAccess(
      await accessTable((await this.store.snapshot()).checkContext(this.catalog), isIncluded),
    );
  }

  /** The lines that begin `Access widens:`, for the changes of a dry run and the drafts that they came from. */
  async widening({ changes, drafts }: EditOutcome, stored?: DefinitionSet): Promise<string[]> {
    if (changes.length === 0) return [];
    await this.catalog.forgetIfChanged();
    const before = stored ?? (await this.store.snapshot());
    const after = before.with(changes);
    const sentences = await this.widenedGrants(before, after, changes);

    const isChanged = (draft: DefinitionDraft) =>
      changes.some(({ kind, name }) => kind === draft.kind && name === draft.name);
    for (const draft of drafts.filter((one) => one.kind === clientsKind && isChanged(one)))
      sentences.push(...(await this.revivedCredentialsOf(draft, before)));
    for (const [name, provider] of after.all(identityProvidersKind))
      sentences.push(...providerChanges(name, before.all(identityProvidersKind).get(name), provider));
    for (const [name, { scim }] of before.all(identityProvidersKind))
      if (scim && !after.all(identityProvidersKind).get(name)?.scim)
        sentences.push(`the people whom ${name} has provisioned are no longer deactivated when they leave.`);
    return sentences.map((sentence) => `Access widens: ${sentence}`);
  }

  /** What else callers would notice of the changes: methods that come or go, and access that narrows. */
  async effects(before: DefinitionSet, changes: PlannedChange[]): Promise<string[]> {
    return describeEffects(...(await this.tablesAround(before, before.with(changes), changes)));
  }

  private async widenedGrants(before: DefinitionSet, after: DefinitionSet, changes: PlannedChange[]) {
    const [earlier, later] = await this.tablesAround(before, after, changes);
    return [...describeWidenings(earlier, later), ...claimChanges(before, after, earlier)];
  }

  private async tablesAround(before: DefinitionSet, after: DefinitionSet, changes: PlannedChange[]) {
    // Enabling a client, or removing a job, can open an API that has not changed.
    const concernsAll =
      changes.some(({ kind }) => kind === clientsKind) ||
      !isDeepStrictEqual(new Set(before.privateProcedures), new Set(after.privateProcedures));
    const isIncluded = (section: string, name: string) =>
      concernsAll || changes.some((change) => change.kind.section === section && change.name === name);
    const earlier = await accessTable(before.checkContext(this.catalog), isIncluded);
    const later = await accessTable(after.checkContext(this.catalog), isIncluded);
    return [earlier, later] as const;
  }

  private async revivedCredentialsOf(draft: DefinitionDraft, before: DefinitionSet): Promise<string[]> {
    const { kind, name } = draft;
    const current = before.entries.find((entry) => entry.kind === kind && entry.name === name)?.body;
    const earlier = await this.history.list({ section: kind.section, name }, MAX_CHANGES_SEARCHED);
    return revivedCredentials(
      draft,
      current,
      earlier.map(({ after }) => after),
      this.vault,
    );
  }
}

/** Lets commands use the service without the rest of the admin API. */
@Module({ providers: [AccessService], exports: [AccessService] })
export class AccessModule {}
