import { z } from 'zod';
import { nameSchema } from '#domain';

export const newFunction = z.strictObject({ name: nameSchema });

export type NewFunction = z.output<typeof newFunction>;
