import { z } from 'zod';
import { duration } from '../units.js';

export const signInVariables = z
  .object({
    PROCGATE_SESSION_IDLE: duration.prefault('1h'),
    PROCGATE_SESSION_LIFETIME: duration.prefault('12h'),
  })
  .transform((env) => ({
    sessionIdleMs: env.PROCGATE_SESSION_IDLE,
    sessionLifetimeMs: env.PROCGATE_SESSION_LIFETIME,
  }));
