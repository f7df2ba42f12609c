import { z } from 'zod';
import { size } from '../units.js';

export const publishingVariables = z
  .object({
    PROCGATE_MAX_REQUEST_SIZE: size.prefault('10MiB'),
    PROCGATE_MAX_RESPONSE_SIZE: size.prefault('100MiB'),
  })
  .transform((env) => ({
    maxRequestBytes: env.PROCGATE_MAX_REQUEST_SIZE,
    maxResponseBytes: env.PROCGATE_MAX_RESPONSE_SIZE,
  }));
