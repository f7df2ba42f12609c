import { type Field, publicNames, type SqlType, type ValueKind } from '#procedures';

/** What a form has to ask for. `any` is text, or JSON if the starter wishes. */
export type ValueType =
  | { kind: ValueKind | 'any'; choices?: string[] | undefined }
  | { kind: 'list'; item: ValueType }
  | { kind: 'row'; fields: { name: string; type: ValueType; required: boolean }[] };

function rowOf(fields: Field[], isPlain: boolean): ValueType {
  const names = isPlain ? publicNames(fields, 'declared') : [];
  return {
    kind: 'row',
    fields: fields.map(({ name, type, isNotNull, hasDefault }, at) => ({
      name: names[at] ?? name,
      type: valueTypeOf(type, isPlain),
      required: isNotNull === true && !hasDefault,
    })),
  };
}

/** Only a plain call takes a composite as an object. Any other takes the engine's text for it. */
export function valueTypeOf(type: SqlType, isPlain: boolean): ValueType {
  if (type.kind === 'table') {
    // A row of one column may be given as its bare value, which is how T-SQL takes a list.
    const [only, second] = type.columns;
    const isBare = only && !second && !only.type.structure && only.type.kind !== 'json';
    return { kind: 'list', item: isBare ? valueTypeOf(only.type, isPlain) : rowOf(type.columns, isPlain) };
  }
  if (type.kind === 'array') return { kind: 'list', item: valueTypeOf(type.element, isPlain) };
  const structure = isPlain ? type.structure : undefined;
  if (structure?.kind === 'array') return { kind: 'list', item: valueTypeOf(structure.element, isPlain) };
  return structure ? rowOf(structure.fields, isPlain) : { kind: type.kind, choices: type.choices };
}
