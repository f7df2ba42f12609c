import type { DefinitionKind } from '#definitions';
import { clientsKind } from './definition/client.js';
import { apisKind } from './describe/apis-kind.js';

export { admittedGrantees, clientsKind } from './definition/client.js';
export { rolesOf, type Session } from './definition/session.js';
export { sessionChanges } from './definition/session-changes.js';
export { apisKind } from './describe/apis-kind.js';
export { compareDocuments } from './describe/compatibility/compare-documents.js';
export type { Difference } from './describe/compatibility/difference.js';
export {
  documentNameOf,
  parseSavedDocument,
  type SavedDocument,
} from './describe/compatibility/saved-document.js';
export { type WrittenDocument, writtenDocuments } from './describe/compatibility/written-documents.js';
export { type MethodAccess, methodAccess } from './describe/method-access.js';
export { PublishedMethods, type ServedMethod } from './describe/published-methods.js';
export { suitedContract } from './describe/suited-contract.js';
export { CacheGenerations } from './execution/cache/generations.js';
export { FailedRequest } from './observability/request-log/failed-request.js';
export { RequestLog } from './observability/request-log/request-log.js';
export { PublishModule } from './publish.module.js';
export { PublishedEndpoints } from './transports/endpoints.js';
export { MethodLookup } from './transports/method-lookup.js';

export const publishDefinitionKinds: DefinitionKind[] = [clientsKind, apisKind];
