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
export { granteeCovers } from './access/covers.js';
export { canSupplySource, describeGrantee, type Grantee, isGranted } from './access/grantees.js';
export {
  BUILT_IN_FUNCTIONS,
  type Caller,
  describeCaller,
  hasFunction,
  keyOfCaller,
  userOf,
} from './access/caller.js';
export { CALLER_SOURCES, callerValue, claimsOf, isCallerSource } from './access/caller-values.js';
export {
  type AccessToken,
  invalidToken,
  requiredClaimValues,
  tenantClaims,
  type TokenRule,
} from './access/token-rules.js';
export { SecondFactors } from './users/second-factors.js';
export type { AccessRules, CallerStrategy } from './access/caller-strategy.js';
export { Callers, hasBearer } from './access/callers.js';
export { ACCEPTED_TOKENS, type AccessPolicy, CurrentCaller, Requires } from './access/guard.js';
export { existingRights } from './access/existing-rights.js';
export { networkOf } from './access/network.js';
export { pageGuard } from './access/page-guard.js';
export { DomainModule } from './domain.module.js';
export { AccessFunction, Language, Role, RoleFunction, User, UserFunction } from './users/entities.js';
export { LocalAdministrators } from './users/local-administrators.js';
export { normalizeName, nameSchema } from './users/names.js';
export { type UserProfile, Users } from './users/users.js';
export { AccessChange, recordAccessChange } from './users/access-changes.js';
export { isTenantClaim } from './access/claims.js';
