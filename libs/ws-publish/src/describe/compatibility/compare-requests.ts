import { isDeepStrictEqual } from 'node:util';
import { camelCase } from '#procedures';
import type { JsonSchema } from '../../definition/api.js';
import { compareCalls } from './compare-calls.js';
import { SchemaComparison } from './compare-schemas.js';
import { added, breaking, type Difference, those } from './difference.js';
import type { SavedMethod } from './saved-method.js';

type Parameter = SavedMethod['parameters'][number];
type Body = SavedMethod['facts']['body'];

const NO_ARGUMENTS = { type: 'object', additionalProperties: false };
const FORM_TYPES = ['application/x-www-form-urlencoded', 'multipart/form-data'];

const schemaOf = ({ schema, content = {} }: Parameter) => schema ?? Object.values(content)[0]?.schema ?? {};
const placedIn = (place: string, { parameters }: SavedMethod) => parameters.filter((one) => one.in === place);

/** The query's keys, as the properties of one object. */
function queryOf(method: SavedMethod): JsonSchema {
  const parameters = placedIn('query', method);
  return {
    ...NO_ARGUMENTS,
    properties: Object.fromEntries(parameters.map((one) => [one.name, schemaOf(one)])),
    required: parameters.flatMap(({ name, required }) => (required ? name : [])),
  };
}

function compareHeaders(old: SavedMethod, now: SavedMethod): Difference[] {
  const hasKey = (method: SavedMethod) =>
    placedIn('header', method).some(({ name }) => name === 'Idempotency-Key');
  return those(
    hasKey(old) && !hasKey(now) && breaking('Idempotency-Key is now ignored, so a repeat runs again'),
  );
}

/** The ways in which a client shows who it is. Users and tokens are compared as callers. */
function compareLogins(old: SavedMethod, now: SavedMethod): Difference[] {
  const loginsOf = ({ security, schemes }: SavedMethod) =>
    security
      .flatMap((requirement) => Object.keys(requirement))
      .filter((name) => !/^(session$|token\.|signature\.)/.test(name))
      .map((name) =>
        typeof schemes[name]?.name === 'string' ? `${name} in ${schemes[name].name.toLowerCase()}` : name,
      );
  const left = loginsOf(now);
  return left.length === 0
    ? []
    : loginsOf(old).flatMap((login) =>
        left.includes(login) ? [] : breaking(`a client can no longer sign in by ${login}`),
      );
}

function compareBodies(old: Body, now: Body, comparison: SchemaComparison): Difference[] {
  const [before, after] = [old?.content ?? {}, now?.content ?? {}];
  const [first] = Object.values(before);
  const [latest] = Object.values(after);
  const isOfArguments = (schema: JsonSchema) =>
    'properties' in schema || 'anyOf' in schema || '$ref' in schema;
  if (!first || !latest) {
    const { schema } = first ?? latest ?? {};
    if (schema && isOfArguments(schema))
      return comparison.compare(first?.schema ?? NO_ARGUMENTS, latest?.schema ?? NO_ARGUMENTS);
    return those(
      first && breaking('its body is no longer read'),
      latest && (now?.required ? breaking('it now needs a body') : added('it takes a body')),
    );
  }
  return Object.entries(before).flatMap(([type, { schema }]) => {
    const current = after[type];
    if (!current) return breaking(`its body can no longer be ${type}`);
    // A form has the arguments that JSON has.
    return FORM_TYPES.includes(type) && 'application/json' in before
      ? []
      : comparison.compare(schema, current.schema);
  });
}

const ownBodyOf = ({ facts, requestBody }: SavedMethod) =>
  facts.body === undefined ? requestBody : facts.body;

/** Whether all that a consumer of the old method sends is still taken. */
export function compareRequests(old: SavedMethod, now: SavedMethod): Difference[] {
  const { contract, path, overloads } = now.facts;
  // The plain contract forgives case, underscores and a leading p_, but not in a key that the path spells out.
  const isLoose = (name: string) => contract === 'plain' && !path.includes(`${name}={`);
  const spellingOf = (name: string) =>
    name.startsWith('$') ? name : (isLoose(name) ? camelCase(name) : name).toLowerCase();
  const comparison = new SchemaComparison({
    old: old.shapes,
    now: now.shapes,
    direction: 'sent',
    whole: 'the request',
    spellingOf,
  });
  const inPath = placedIn('path', now);
  return [
    ...placedIn('path', old).flatMap((one, at) =>
      inPath[at] ? comparison.compare(schemaOf(one), schemaOf(inPath[at]), one.name) : [],
    ),
    ...comparison.compare(queryOf(old), queryOf(now)),
    ...(old.facts.overloads && overloads && !isDeepStrictEqual(old.facts.overloads, overloads)
      ? comparison.compare(old.facts.overloads, overloads)
      : []),
    ...compareBodies(old.requestBody, now.requestBody, comparison),
    ...(old.facts.body === undefined && now.facts.body === undefined
      ? []
      : compareBodies(ownBodyOf(old), ownBodyOf(now), comparison)),
    ...compareCalls(old.facts, now.facts),
    ...compareHeaders(old, now),
    ...compareLogins(old, now),
  ];
}
