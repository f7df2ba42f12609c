import { isJsonObject, toJson } from '#procedures';
import type { Placeholders } from './placeholders.js';

/** `{Name}`, or `{Name?}` for one that may be left out. `{{Name}}` stands for the text `{Name}`. */
const PLACEHOLDER = /\{(\{\p{L}[\p{L}\d_]*\??\})\}|\{(\p{L}[\p{L}\d_]*)(\?)?\}/gu;
const WHOLE = /^\{(\p{L}[\p{L}\d_]*)\??\}$/u;

type ValueOf = (name: string) => unknown;

function textsIn(template: unknown): string[] {
  if (typeof template === 'string') return [template];
  return typeof template === 'object' && template !== null ? Object.values(template).flatMap(textsIn) : [];
}

export function bodyPlaceholders(template: unknown): Placeholders {
  const found = textsIn(template).flatMap((text) => [...text.matchAll(PLACEHOLDER)]);
  const namesOf = (matches: typeof found) => [...new Set(matches.flatMap(([, , name]) => name ?? []))];
  return { placeholders: namesOf(found), required: namesOf(found.filter(([, , , optional]) => !optional)) };
}

/** The placeholders that take a value as it is, and so may be given a number, a list or an object. */
export const wholePlaceholders = (template: unknown): string[] =>
  typeof template === 'string' ? [] : textsIn(template).flatMap((text) => WHOLE.exec(text)?.[1] ?? []);

/** A parameter as it stands among other text. */
export const asText = (value: unknown): string | null =>
  value === undefined || value === null ? null : typeof value === 'string' ? value : toJson(value);

/** In one pass, so that a value is never read as a template. */
export const fillText = (template: string, valueOf: ValueOf, escape = (text: string) => text): string =>
  template.replace(
    PLACEHOLDER,
    (_, literal: string | undefined, name: string) => literal ?? escape(asText(valueOf(name)) ?? ''),
  );

/** A text that is one placeholder takes the value as it is, a number or an object too. With no value it is left out. */
export function fillDocument(template: unknown, valueOf: ValueOf): unknown {
  if (typeof template === 'string') {
    const [, name] = WHOLE.exec(template) ?? [];
    return name === undefined ? fillText(template, valueOf) : valueOf(name);
  }
  if (Array.isArray(template))
    return template.map((item) => fillDocument(item, valueOf)).filter((item) => item !== undefined);
  if (!isJsonObject(template)) return template;
  const members = Object.entries(template).map(([key, item]) => [key, fillDocument(item, valueOf)]);
  return Object.fromEntries(members.filter(([, item]) => item !== undefined));
}

/** The name of a placeholder that lacks its quotes, which YAML reads as a mapping with one empty key. */
export function unquotedPlaceholder(template: unknown): string | undefined {
  if (typeof template !== 'object' || template === null) return undefined;
  const entries = Object.entries(template);
  const [name = '', value] = entries[0] ?? [];
  if (entries.length === 1 && value === null && /^\p{Lu}/u.test(name) && WHOLE.test(`{${name}}`)) return name;
  return Object.values(template).map(unquotedPlaceholder).find(Boolean);
}
