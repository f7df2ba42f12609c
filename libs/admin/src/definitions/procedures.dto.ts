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
});

export const finding = z.object({ path, message: z.string() });
