import { z } from 'zod';

/** The name of a user, a role or a function. SQL Server counts its length as JavaScript does: an emoji is two. */
export const nameSchema = z
  .string()
  .refine(
    (text) => text.length <= 120 && /^(?!\s)\P{C}+(?<!\s)$/u.test(text),
    'must be 1 to 120 characters, with no space at either end',
  );

/** Equal for two spellings of one name, which may differ by case and by nothing else that can be seen. */
export const normalizeName = (name: string): string => name.normalize().toLowerCase().trimEnd();
