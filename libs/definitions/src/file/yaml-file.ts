import type { z } from 'zod';
import { type Config, readTextFile, UserError } from '#config';
import { formatProblem } from '../validation/problems.js';
import { validate } from '../validation/validate.js';
import { escapePlaceholders, parseYaml } from './yaml-source.js';

/** Reads a file that is no definitions file, so `${NAME}` stays as it is. Throws with each problem and its line. */
export function readYamlFile<Value>(file: string, schema: z.ZodType<Value>, config: Config): Value {
  const text = readTextFile(file, { maxBytes: config.maxDefinitionsBytes });
  const { value, asWritten, locate } = parseYaml(file, escapePlaceholders(text), config);
  const checked = validate(schema, value ?? {}, [], asWritten);
  if (!checked.problems) return checked.value;
  throw new UserError(checked.problems.map((one) => `${locate(one.path)}: ${formatProblem(one)}`).join('\n'));
}
