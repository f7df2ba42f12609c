import { z } from 'zod';
import { path } from '../api/schemas.js';

export const signature = z.object({
  name: z.string(),
  parameters: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      hasDefault: z.boolean(),
      direction: z.enum(['in', 'inout', 'out']),
    }),
  ),
  suited: z
    .object({ contract: z.enum(['plain', 'reserved']), response: z.literal('rows').optional() })
    .describe(
      'The keys with which a method sends what it returns, judged by the reserved names that it uses.',
    ),
});

export const finding = z.object({ path, message: z.string() });
