import type { DefinitionKind } from '#definitions';
import { apisKind } from './apis/kind.js';
import { clientsKind } from './clients/definition.js';

export { PublishedEndpoints } from './endpoints.js';
export { Documentation } from './openapi/documentation.js';
export { PublishModule } from './publish.module.js';
export { Routes } from './routing/routes.js';
export { apisKind, clientsKind };

export const publishDefinitionKinds: DefinitionKind[] = [clientsKind, apisKind];
