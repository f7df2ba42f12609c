import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { whereGiven } from '#database';
import {
  DefinitionEditor,
  DefinitionError,
  DefinitionHistory,
  type DefinitionKind,
  DefinitionStore,
  EditConflict,
  HashedSecret,
  type HistoryEntry,
  maskSecrets,
  type StoredDefinition,
  Vault,
} from '#definitions';
import { ApiError, invalidBody, toPage } from '#http';
import { type Caller, describeCaller } from '#domain';
import { clientsKind } from '#ws-publish';
import { type ChangeFilter, describeChange } from '../api/changes.js';
import { notFound, orNotFound, parseId } from '../api/schemas.js';
import { ChangePreviews } from './change-previews.js';
import type {
  DefinitionEdit,
  DefinitionPreview,
  DefinitionRemoval,
  PreviewOptions,
  SecretRotation,
} from './definitions.dto.js';
import { schemaOfKind } from './json-schema.js';

const viewOf = ({ kind, name, revision, body: sealed }: StoredDefinition) => ({
  section: kind.section,
  name,
  revision,
  body: maskSecrets(kind, sealed),
});

function throwAsApiError(error: unknown): never {
  if (error instanceof DefinitionError) throw invalidBody(error.problems);
  throw error instanceof EditConflict ? new ApiError('Conflict', error.message) : error;
}

/** Reads and edits definitions, one at a time: by a save, by a revert, or by a client's new secret. */
@Injectable()
export class DefinitionsService {
  constructor(
    private readonly store: DefinitionStore,
    private readonly editor: DefinitionEditor,
    private readonly history: DefinitionHistory,
    private readonly previews: ChangePreviews,
    private readonly vault: Vault,
  ) {}

  getSchemas(): Record<string, object> {
    return Object.fromEntries(this.store.kinds.map((kind) => [kind.section, schemaOfKind(kind)]));
  }

  async listDefinitions() {
    // A definition that cannot be read is listed among the mismatches instead.
    const readable = (await this.store.list()).filter(
      ({ kind, body }) => kind.schema.safeParse(body).success,
    );
    return { items: readable.map(viewOf) };
  }

  async getDefinition(section: string, name: string) {
    return viewOf(orNotFound(await this.store.find(this.kindOf(section), name), 'definition'));
  }

  async saveDefinition(section: string, name: string, input: DefinitionEdit, caller: Caller) {
    const { revision, changes } = await this.save(section, name, input, caller);
    const stored = await this.getDefinition(section, name);
    if (revision === null || stored.revision === revision) return stored;
    // Someone else has saved since. Their revision would let the caller's next save overwrite them.
    const [own] = changes;
    return { ...stored, revision, body: own ? maskSecrets(own.kind, own.body) : stored.body };
  }

  async previewDefinition(
    section: string,
    name: string,
    input: DefinitionPreview,
    options: PreviewOptions,
    caller: Caller,
  ) {
    const outcome = await this.save(section, name, { ...input, dryRun: true }, caller);
    return this.previews.describe(outcome, options);
  }

  async removeDefinition(section: string, name: string, input: DefinitionRemoval, caller: Caller) {
    await this.save(section, name, input, caller);
  }

  async rotateSecret(name: string, { revision, keepPrevious }: SecretRotation, caller: Caller) {
    const stored = orNotFound(await this.store.find(clientsKind, name), 'client');
    const { secret: present, previousSecret: _, ...rest } = stored.body as Record<string, unknown>;
    const secret = randomBytes(32).toString('base64url');
    const body = {
      ...rest,
      secret: new HashedSecret(secret).sealed(this.vault),
      ...(keepPrevious && present !== undefined && { previousSecret: present }),
    };
    await this.editor
      .save({ kind: clientsKind, name, revision, changedBy: describeCaller(caller) }, body, true)
      .catch(throwAsApiError);
    return { secret };
  }

  async listChanges({ section, name, limit, cursor }: ChangeFilter) {
    const changeId = cursor === undefined ? undefined : LessThan(Number(cursor));
    const entries = await this.history.list(whereGiven({ section, name, changeId }), limit + 1);
    return toPage(entries, limit, (entry) => entry.changeId, this.viewOfChange.bind(this));
  }

  async revertChange(id: string, caller: Caller) {
    await this.revert(id, caller, false);
  }

  async previewRevert(id: string, options: PreviewOptions, caller: Caller) {
    return this.previews.describe(await this.revert(id, caller, true), options);
  }

  private save(section: string, name: string, input: DefinitionPreview & { dryRun?: true }, caller: Caller) {
    const { body, ...edit } = input;
    return this.editor
      .save({ kind: this.kindOf(section), name, changedBy: describeCaller(caller), ...edit }, body)
      .catch(throwAsApiError);
  }

  private async revert(id: string, caller: Caller, dryRun: boolean) {
    const [entry] = await this.history.list({ changeId: parseId(id, 'change') }, 1);
    if (!entry) throw notFound('change');
    const changedBy = `${describeCaller(caller)} (revert)`;
    return this.editor
      .revert(this.kindOf(entry.section), entry, { changedBy, dryRun })
      .catch(throwAsApiError);
  }

  private viewOfChange({ changeId, section, name, changedBy, changedAt, before, after }: HistoryEntry) {
    const kind = this.kindOf(section);
    return {
      id: changeId,
      section,
      name,
      changedBy,
      changedAt,
      ...describeChange(before, after, (body) => maskSecrets(kind, body)),
    };
  }

  private kindOf(section: string): DefinitionKind {
    const kind = this.store.kinds.find((candidate) => candidate.section === section);
    return orNotFound(kind, 'section');
  }
}
