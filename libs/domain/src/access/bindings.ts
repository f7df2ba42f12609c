import { z } from 'zod';
import { looseKey } from '#procedures';
import { ApiError } from '#http';

/** One line of `bind`. */
export interface Binding {
  /** The parameter's name, as it was written. */
  name: string;
  /** The name's `looseKey`, by which spellings of it compare. */
  key: string;
  source: string;
  /** Undefined where the definition does not say. */
  required: boolean | undefined;
}

/** What may follow a parameter's name under `bind`. */
export const bindingSchema = (source: z.ZodString) =>
  z.union([
    source,
    z
      .strictObject({ from: source, required: z.boolean().optional() })
      .refine(({ from, required }) => !(required && from === 'request'), {
        path: ['required'],
        error: 'cannot go with request. To require an argument, say so under parameters',
      }),
  ]);
export type BindDefinition = Record<string, z.output<ReturnType<typeof bindingSchema>>>;

/** Of two lines for one parameter, the later wins. */
export function bindingsOf(...written: (BindDefinition | undefined)[]): Binding[] {
  const all = written
    .flatMap((bind) => Object.entries(bind ?? {}))
    .map(([name, value]): Binding => {
      const { from, required } = typeof value === 'string' ? { from: value, required: undefined } : value;
      return { name, key: looseKey(name), source: from, required };
    });
  return [...new Map(all.map((binding) => [binding.key, binding])).values()];
}

export const requiredSources = (bindings: Binding[]): string[] => [
  ...new Set(bindings.flatMap(({ source, required }) => (required ? source : []))),
];

/** An empty text, list or object is no value either: a routine may well read it as "all". */
export const isBlank = (value: unknown): boolean =>
  value === undefined ||
  value === null ||
  (typeof value === 'string' && value.trim() === '') ||
  (Array.isArray(value) && value.every(isBlank)) ||
  (Object.getPrototypeOf(value) === Object.prototype && Object.keys(value).length === 0);

export const missingValueError = (source: string): ApiError =>
  new ApiError('Forbidden', `This needs a value for ${source}, and the caller has none.`);
