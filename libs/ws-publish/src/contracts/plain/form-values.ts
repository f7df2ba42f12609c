import { shownName, type SqlType } from '#procedures';
import { decodeBody, markedCharset } from '../../http/charsets.js';
import type { Field, Upload } from '../../http/form.js';
import type { Overload } from './overloads.js';
import { refusal, type RawArgument } from './raw-arguments.js';
import { itemOf, type ValueLimits, valueOf } from './text-values.js';

const TAKES_FILES = ['binary', 'text', 'json', 'xml'];

/** A form's fields as arguments, with the name and the type of each file for the parameters that ask for them. */
export function argumentsInForm(fields: Field[], overloads: Overload[]): RawArgument[] {
  const byName = new Map<string, Field[1][]>();
  const add = (name: string, value: Field[1]) => byName.get(name)?.push(value) ?? byName.set(name, [value]);
  for (const [name, value] of fields) add(name, value);

  const slotFor = (name: string) =>
    overloads.flatMap(({ slots, names }) => slots[names.positionOf(name) ?? -1] ?? [])[0];
  const filled = new Set([...byName.keys()].map(slotFor));
  for (const [name, values] of [...byName]) {
    const parameter = slotFor(name);
    const isFile = values.some((value) => typeof value !== 'string');
    // With no file chosen, there is no name or type either.
    if (!parameter || !(isFile || values[0] === '')) continue;
    for (const fact of ['name', 'type'] as const) {
      const slot = slotFor(`${parameter.name}_${fact}`);
      if (!slot || slot.source || filled.has(slot) || !(isFile || slot.mustBeSent)) continue;
      for (const value of values) add(slot.name, typeof value === 'string' ? '' : (value[fact] ?? ''));
    }
  }
  return [...byName].map(([name, parts]) => ({ name, key: shownName(name), parts }));
}

function fromFile(sent: RawArgument, { bytes, charset }: Upload, type: SqlType | undefined): string {
  if (!TAKES_FILES.includes(type?.kind ?? 'json') && !type?.structure)
    throw refusal(sent, `${sent.key} takes no file, since it is neither binary nor text.`);
  return decodeBody(bytes, markedCharset(bytes) ?? charset, `The file for ${sent.key}`);
}

/** As in a URL, but for what browsers do. Undefined for a field that was left blank, unless it is text. */
export function formValueOf(sent: RawArgument, type: SqlType, limits: ValueLimits): unknown {
  const { parts = [] } = sent;
  const item = itemOf(type);
  const one = item ? item.type : type;
  if (parts.length === 1 && parts[0] === '' && (item || type.kind !== 'text' || type.choices))
    return undefined;

  if (one?.kind === 'binary' && parts.some((part) => typeof part !== 'string')) {
    const values = parts.map((part) => (typeof part === 'string' ? part : part.bytes));
    if (!item && values.length > 1) throw refusal(sent, `${sent.key} may be given only once.`);
    return item ? values : values[0];
  }
  const texts = parts.map((part) => {
    if (typeof part !== 'string') return fromFile(sent, part, one);
    return part === 'on' && one?.kind === 'boolean' ? 'true' : part;
  });
  return valueOf({ ...sent, texts }, type, limits);
}
