import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import type { DefinitionKind } from '#definitions';
import { toJsonSchema } from '../api/openapi.js';

export type Schema = ReturnType<typeof toJsonSchema>;

const DESCRIPTIONS = parse(readFileSync(new URL('key-descriptions.yaml', import.meta.url), 'utf8')) as Record<
  string,
  Record<string, string | undefined> | undefined
>;

export const isSchema = (value: unknown): value is Schema => typeof value === 'object' && value !== null;

function addDescriptions(schema: unknown, section: string, parent = ''): void {
  if (!isSchema(schema)) return;
  for (const [key, property] of Object.entries(schema.properties ?? {})) {
    if (!isSchema(property)) continue;
    const lineIn = (lines = DESCRIPTIONS.anywhere) => lines?.[`${parent}.${key}`] ?? lines?.[key];
    property.description = lineIn(DESCRIPTIONS[section]) ?? lineIn();
    addDescriptions(property, section, key);
  }
  for (const inner of [
    schema.additionalProperties,
    schema.items,
    ...(schema.anyOf ?? []),
    ...(schema.oneOf ?? []),
  ]) {
    addDescriptions(inner, section, parent);
  }
}

/** One definition of the kind as JSON Schema, each key with a line on what it does. The console's forms are made from it. */
export function schemaOfKind(kind: DefinitionKind): Schema {
  const schema = toJsonSchema(kind.schema);
  addDescriptions(schema, kind.section);
  return schema;
}
