import { createHash } from 'node:crypto';
import { type Field, isJsonObject, type Naming, publicNames, shownName, type SqlType } from '#procedures';
import type { JsonSchema } from '../../definition/api.js';
import { invalidBody } from '../../http/read-body.js';
import { inAscii, LONGEST_NAME } from './tool-names.js';

const ACCEPTED = new RegExp(`^[\\w.-]{1,${LONGEST_NAME}}$`);
const HASH_LENGTH = 8;

/**
 * A model's API refuses the whole list of tools for one argument such as `år`. The alias depends on that name alone,
 * so it cannot come to mean a parameter `ar` or `är` that is added later.
 */
function aliasOf(name: string): string {
  if (ACCEPTED.test(name)) return name;
  const stem = inAscii(name).replace(/^[^a-z]+|_+$/gi, '') || 'argument';
  const hash = createHash('sha256').update(name).digest('hex').slice(0, HASH_LENGTH);
  return `${stem.slice(0, LONGEST_NAME - HASH_LENGTH - 1)}_${hash}`;
}

/** An input schema with an alias for each property that needs one, whose description then gives its own name. */
export function withAliases(schema: JsonSchema): JsonSchema {
  const { properties, required, items, anyOf, $defs } = schema as {
    properties?: Record<string, JsonSchema>;
    required?: string[];
    items?: JsonSchema;
    anyOf?: JsonSchema[];
    $defs?: Record<string, JsonSchema>;
  };
  const renamed = ([name, property]: [string, JsonSchema]): [string, JsonSchema] => {
    const alias = aliasOf(name);
    const description = [alias !== name && name, property.description].filter(Boolean).join(': ');
    return [alias, { ...withAliases(property), ...(description && { description }) }];
  };
  return {
    ...schema,
    ...(properties && { properties: Object.fromEntries(Object.entries(properties).map(renamed)) }),
    ...(required && { required: required.map(aliasOf) }),
    ...(items && { items: withAliases(items) }),
    ...(anyOf && { anyOf: anyOf.map(withAliases) }),
    ...($defs && {
      $defs: Object.fromEntries(Object.entries($defs).map(([name, one]) => [name, withAliases(one)])),
    }),
  };
}

/** An argument or a field, as callers see it. */
interface Named {
  name: string;
  type: SqlType;
}

/** The keys of an object that are aliases or lead to some, each with its own name and the aliases within it. */
type Aliases = Map<string, { name: string; inner: Aliases }>;

function fieldsOf(type: SqlType): Field[] {
  if (type.kind === 'table') return type.columns;
  if (!type.structure) return [];
  return type.structure.kind === 'composite' ? type.structure.fields : fieldsOf(type.structure.element);
}

/** Overloads may each have the name, with types of their own. */
function aliasesAmong(named: Named[], naming: Naming): Aliases {
  const within = new Map<string, Named[]>();
  for (const { name, type } of named) {
    const fields = fieldsOf(type);
    const names = publicNames(fields, naming);
    const inner = fields.map((field, at) => ({ name: names[at] ?? '', type: field.type }));
    within.set(name, [...(within.get(name) ?? []), ...inner]);
  }
  const aliases: Aliases = new Map();
  for (const [name, fields] of within) {
    const [alias, inner] = [aliasOf(name), aliasesAmong(fields, naming)];
    if (alias !== name || inner.size > 0) aliases.set(name, { name, inner }).set(alias, { name, inner });
  }
  return aliases;
}

function restored(value: unknown, aliases: Aliases): unknown {
  if (aliases.size === 0) return value;
  if (Array.isArray(value)) return value.map((item) => restored(item, aliases));
  if (!isJsonObject(value)) return value;
  const entries = new Map<string, unknown>();
  for (const [key, given] of Object.entries(value)) {
    const { name = key, inner } = aliases.get(key) ?? {};
    if (entries.has(name)) throw invalidBody(`${shownName(name)} is given twice.`);
    entries.set(name, inner ? restored(given, inner) : given);
  }
  return Object.fromEntries(entries);
}

/** A call's arguments under their own names. The keys within a JSON value are data, and are left alone. */
export const withOwnNames = <Value>(given: Value, named: Named[], naming: Naming): Value =>
  restored(given, aliasesAmong(named, naming)) as Value;
