import type { DefinitionKind } from '#definitions';
import { apisKind } from './apis/kind.js';
import { clientsKind } from './clients/definition.js';

export { CacheGenerations } from './cache/generations.js';
export { PublishedEndpoints } from './endpoints.js';
export { PublishModule } from './publish.module.js';
export { FailedRequest } from './request-log/failed-request.js';
export { RequestLog } from './request-log/request-log.js';
export { type MethodAccess, methodAccess } from './routines/method-access.js';
export { type Served, Survey } from './routines/survey.js';
export { apisKind, clientsKind };

export const publishDefinitionKinds: DefinitionKind[] = [clientsKind, apisKind];
