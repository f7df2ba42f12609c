export {
  applyTokenRules,
  type Audience,
  audienceKeys,
  audienceReferences,
  audienceRights,
  granteesOf,
  isInAudience,
} from './access/audience.js';
export {
  type Binding,
  bindingsOf,
  bindingSchema,
  isBlank,
  missingValueError,
  requiredSources,
} from './access/bindings.js';
export { granteeCovers, uncoveredGrantees } from './access/covers.js';
export { canSupplySource, describeGrantee, type Grantee, isGranted, isSameName } from './access/grantees.js';
export {
  BUILT_IN_FUNCTIONS,
  type Caller,
  describeCaller,
  hasFunction,
  keyOfCaller,
  userOf,
} from './callers/caller.js';
export { CALLER_SOURCES, callerValue, claimsOf, isCallerSource } from './access/caller-values.js';
export {
  type AccessToken,
  invalidToken,
  requiredClaimValues,
  tenantClaims,
  type TokenRule,
} from './tokens/token-rules.js';
export { SecondFactors } from './users/second-factors.js';
export type { AccessRules, CallerStrategy } from './callers/caller-strategy.js';
export { Callers, hasBearer } from './callers/callers.js';
export { ACCEPTED_TOKENS, type AccessPolicy, CurrentCaller, Requires } from './guards/access.guard.js';
export { Slowdown } from './callers/slowdown.js';
export { networkOf } from './callers/network.js';
export { pageGuard } from './guards/page-guard.js';
export { DomainModule } from './domain.module.js';
export {
  AccessFunction,
  Language,
  Role,
  RoleFunction,
  User,
  USER_ENTITIES,
  UserFunction,
} from './users/entities.js';
export { LocalAdministrators } from './users/local-administrators.js';
export { normalizeName, nameSchema } from './users/names.js';
export { type UserProfile, Users } from './users/users.js';
export { AccessChange, lockAccessChanges, recordAccessChange } from './users/access-changes.js';
export { functionNames, SNAPSHOTS } from './users/snapshots.js';
export { SqlChanges } from './users/sql-changes.js';
export { isTenantClaim } from './tokens/claims.js';
export { type LongCall, LongCalls, type LongCallStart, type PublishedAs } from './long-calls.js';
