import { z } from 'zod';
import { duration, size, timeout } from '../units.js';
import { flag, wholeNumber } from './types.js';

export const signInVariables = z
  .object({
    PROCGATE_SESSION_IDLE: duration.prefault('1h'),
    PROCGATE_SESSION_LIFETIME: duration.prefault('12h'),
    PROCGATE_SESSION_COOKIE_PATH: z
      .string()
      .regex(/^\/[\w./~%-]*$/, 'must be a path such as /')
      .optional(),
    PROCGATE_SIGN_IN_TIMEOUT: duration.prefault('30m'),
    PROCGATE_MAX_PENDING_SIGN_INS: wholeNumber(10, 1_000_000_000).default(10_000),
    PROCGATE_LOCAL_PASSWORDS: flag.default(true),
    PROCGATE_PASSWORD_ATTEMPTS: wholeNumber(1, 1000).default(5),
    PROCGATE_PASSWORD_WINDOW: duration.prefault('15m'),
    PROCGATE_LOGIN_LOG_KEEP: duration.prefault('90d'),
    PROCGATE_LOGIN_LOG_REFUSALS: wholeNumber(10, 1_000_000_000).default(10_000),
    PROCGATE_IDP_TIMEOUT: timeout.prefault('10s'),
    PROCGATE_IDP_REFRESH: timeout.prefault('1h'),
    PROCGATE_MAX_IDP_METADATA_SIZE: size.prefault('10MiB'),
    PROCGATE_MAX_SAML_SIZE: size.prefault('1MiB'),
    PROCGATE_MAX_SAML_DEPTH: wholeNumber(8, 1000).default(64),
    PROCGATE_MAX_SAML_NODES: wholeNumber(100, 1_000_000).default(5000),
  })
  .transform((env) => ({
    sessionIdleMs: env.PROCGATE_SESSION_IDLE,
    sessionLifetimeMs: env.PROCGATE_SESSION_LIFETIME,
    cookiePath: env.PROCGATE_SESSION_COOKIE_PATH,
    /** How long a person may stay at the identity provider. */
    timeoutMs: env.PROCGATE_SIGN_IN_TIMEOUT,
    maxPending: env.PROCGATE_MAX_PENDING_SIGN_INS,
    password: {
      isEnabled: env.PROCGATE_LOCAL_PASSWORDS,
      attempts: env.PROCGATE_PASSWORD_ATTEMPTS,
      windowMs: env.PROCGATE_PASSWORD_WINDOW,
    },
    keepLogMs: env.PROCGATE_LOGIN_LOG_KEEP,
    maxLoggedRefusals: env.PROCGATE_LOGIN_LOG_REFUSALS,
    idp: {
      timeoutMs: env.PROCGATE_IDP_TIMEOUT,
      refreshMs: env.PROCGATE_IDP_REFRESH,
      maxMetadataBytes: env.PROCGATE_MAX_IDP_METADATA_SIZE,
    },
    saml: {
      maxBytes: env.PROCGATE_MAX_SAML_SIZE,
      maxDepth: env.PROCGATE_MAX_SAML_DEPTH,
      maxNodes: env.PROCGATE_MAX_SAML_NODES,
    },
  }));
