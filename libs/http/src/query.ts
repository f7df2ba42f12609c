import { z } from 'zod';

export const queryText = z.string().regex(/^[^\0]{1,400}$/, 'must be 1 to 400 characters');

export const queryTime = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2030-01-31T08:00:00Z' })
  .transform((text) => new Date(text))
  .refine((time) => time.getUTCFullYear() >= 1900 && time.getUTCFullYear() <= 9999, 'is out of range');
