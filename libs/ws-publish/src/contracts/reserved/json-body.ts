import { LosslessNumber } from 'lossless-json';
import {
  camelCase,
  findParameter,
  type Input,
  isJsonObject,
  type Parameter,
  type Procedure,
  shownName as shown,
  type SqlType,
  toJson,
} from '#procedures';
import { isOwned, type ReservedMethod, sourceOf } from '../../definition/method.js';
import { isPlaceholder } from '../../definition/path-template.js';
import { MAX_DEPTH, parseObject, tooDeep } from '../../http/json-text.js';
import { invalidBody } from '../../http/read-body.js';
import type { UrlValues } from './url-values.js';

/** The declared name that a caller's name stands for, under the method's naming. */
const declaredName = (name: string, named: { name: string }[], { naming }: ReservedMethod) =>
  (naming === 'camelCase' ? named.find((one) => camelCase(one.name) === name)?.name : undefined) ?? name;

/** Adds a JSON object's properties to the values from the URL. Numbers keep every digit. */
export function fillFromJson(
  values: UrlValues['values'],
  text: string | undefined,
  method: ReservedMethod,
  procedure: Procedure,
): void {
  const inUrl = new Map(
    Object.entries(values).map(([name, value]) => [findParameter(procedure, name), value]),
  );
  const given = new Map<Parameter, unknown>();
  // A procedure that reads the body itself may have a use for the rest.
  const takesAnything = findParameter(procedure, 'RequestBodyText') !== undefined;

  for (const [name, value] of Object.entries(parseObject(text ?? '{}'))) {
    const declared = findParameter(procedure, name) ? name : declaredName(name, procedure.parameters, method);
    const parameter = findParameter(procedure, declared);
    if (!parameter && takesAnything) continue;
    if (isOwned(method, declared) || sourceOf(method, declared))
      throw invalidBody(`${shown(name)} cannot be set by a caller.`);
    if (!parameter) throw invalidBody(`${shown(name)} is not a property that this method takes.`);
    if (given.has(parameter)) throw invalidBody(`${shown(name)} is given twice.`);
    const input = toInput(value, parameter.type, procedure, method);
    given.set(parameter, input);
    if (!inUrl.has(parameter)) values[declared] = input as Input;
    else if (inUrl.get(parameter) !== (typeof input === 'boolean' ? String(input) : input))
      throw invalidBody(`${shown(name)} differs from its value in the URL.`);
  }

  for (const [name, { required }] of Object.entries(method.parameters)) {
    const parameter = findParameter(procedure, name);
    if (required && parameter && !isPlaceholder(method.path, name) && (given.get(parameter) ?? null) === null)
      throw invalidBody(`${name} is required.`);
  }
}

/** A value of the wrong shape is left as it is, for the binding to refuse by name. */
function toInput(
  value: unknown,
  type: SqlType | undefined,
  procedure: Procedure,
  method: ReservedMethod,
): unknown {
  if (value === null) return null;
  if (type?.kind === 'json') return toJson(withinDepth(value));
  if (value instanceof LosslessNumber || typeof value === 'number') return value.toString();
  if (!Array.isArray(value)) return value;
  if (type?.kind === 'array') return value.map((item) => toInput(item, type.element, procedure, method));
  if (type?.kind !== 'table') return value;

  const types = new Map(type.columns.map((column) => [procedure.nameKey(column.name), column.type]));
  const toCell = ([given, cell]: [string, unknown]) => {
    const name = declaredName(given, type.columns, method);
    return [name, toInput(cell, types.get(procedure.nameKey(name)), procedure, method)] as const;
  };
  return value.map((row) =>
    isJsonObject(row)
      ? Object.fromEntries(Object.entries(row).map(toCell))
      : toInput(row, type.columns[0]?.type, procedure, method),
  );
}

function withinDepth(value: unknown, depth = 1): unknown {
  if (depth > MAX_DEPTH) throw tooDeep();
  if (Array.isArray(value) || isJsonObject(value))
    for (const item of Object.values(value)) withinDepth(item, depth + 1);
  return value;
}
