import { Injectable } from '@nestjs/common';
import { DefinitionEditor, DefinitionStore, maskSecrets, type StoredDefinition } from '#definitions';
import { type Caller, describeCaller } from '#domain';
import { AccessService } from '../access/access.service.js';
import { orNotFound } from '../api/schemas.js';
import type { DefinitionEdit, DefinitionPreview, DefinitionRemoval } from './definitions.dto.js';
import { throwAsApiError, kindOf } from './edit-errors.js';
import { schemaOfKind } from './json-schema.js';

const viewOf = ({ kind, name, revision, body: sealed }: StoredDefinition) => ({
  section: kind.section,
  name,
  revision,
  body: maskSecrets(kind, sealed),
});

@Injectable()
export class DefinitionsService {
  constructor(
    private readonly store: DefinitionStore,
    private readonly editor: DefinitionEditor,
    private readonly access: AccessService,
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
    return viewOf(orNotFound(await this.store.find(kindOf(this.store, section), name), 'definition'));
  }

  async saveDefinition(section: string, name: string, input: DefinitionEdit, caller: Caller) {
    await this.save(section, name, input, caller);
    return this.getDefinition(section, name);
  }

  async previewDefinition(section: string, name: string, input: DefinitionPreview, caller: Caller) {
    const outcome = await this.save(section, name, { ...input, dryRun: true }, caller);
    return { widens: await this.access.widening(outcome) };
  }

  async removeDefinition(section: string, name: string, input: DefinitionRemoval, caller: Caller) {
    await this.save(section, name, input, caller);
  }

  private save(section: string, name: string, input: DefinitionPreview & { dryRun?: true }, caller: Caller) {
    const { body, ...edit } = input;
    return this.editor
      .save({ kind: kindOf(this.store, section), name, changedBy: describeCaller(caller), ...edit }, body)
      .catch(throwAsApiError);
  }
}
