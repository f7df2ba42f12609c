export { AuthModule } from './auth.module.js';
export { LoginLog, type LoginLogFilter } from './login-log/login-log.js';
export type { LoginLogEntry, LoginResult } from './login-log/login-log-entry.js';
export {
  authDefinitionKinds,
  identityProvidersKind,
  type ProviderDefinition,
} from './providers/definition.js';
export type { CertificateInUse } from './providers/certificates.js';
export { Providers, type ProviderStatus } from './providers/providers.js';
export type { SessionSummary } from './sessions/session-store.js';
export { Sessions } from './sessions/sessions.js';
