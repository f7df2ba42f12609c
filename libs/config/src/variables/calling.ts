import { z } from 'zod';
import { size } from '../units.js';
import { wholeNumber } from './types.js';

export const callingVariables = z
  .object({
    PROCGATE_MAX_REPLY_SIZE: size.prefault('100MiB'),
    PROCGATE_MAX_RUN_REQUESTS: wholeNumber(1, 1_000_000_000).default(1_000_000),
  })
  .transform((env) => ({
    maxReplyBytes: env.PROCGATE_MAX_REPLY_SIZE,
    maxRunRequests: env.PROCGATE_MAX_RUN_REQUESTS,
  }));
