import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { DefinitionEditor, DefinitionStore, HashedSecret, Vault } from '#definitions';
import { type Caller, describeCaller } from '#domain';
import { clientsKind } from '#ws-publish';
import { orNotFound } from '../api/schemas.js';
import type { SecretRotation } from './clients.dto.js';
import { throwAsApiError } from './edit-errors.js';

@Injectable()
export class ClientsService {
  constructor(
    private readonly store: DefinitionStore,
    private readonly editor: DefinitionEditor,
    private readonly vault: Vault,
  ) {}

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
}
