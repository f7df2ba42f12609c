export { ApiError, ERROR_STATUSES, type ErrorCode } from './access/api-error.js';
export {
  type Audience,
  audienceKeys,
  type BuiltInFunction,
  type Caller,
  describeCaller,
  holds,
  isInAudience,
} from './access/caller.js';
export { type Authenticator, Callers } from './access/callers.js';
export { CurrentCaller, Requires } from './access/guard.js';
export { requiresForPages } from './access/page-guard.js';
export { DomainModule } from './domain.module.js';
export { AccessFunction, Language, Role, RoleFunction, User, UserFunction } from './users/entities.js';
export { LocalAdministrators } from './users/local-administrators.js';
export { type UserProfile, Users } from './users/users.js';
