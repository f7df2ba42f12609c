import { parse as parseContentType } from 'content-type';
import {
  type CallResult,
  ContractError,
  isJsonObject,
  parseJson,
  type ResultSet,
  rowsOf,
  type SqlValue,
  toJson,
} from '#procedures';
import { RequestError } from './errors.js';
import { type Body, encodeText } from './request-body.js';

export const FORM_TYPE = 'application/x-www-form-urlencoded';

export type Field = [name: string, value: string | File];

/** A list repeats its name, and NULL is left out. */
export function textsOf(value: unknown): string[] {
  if (Array.isArray(value))
    return value.flatMap((item) => (Array.isArray(item) ? toJson(item) : textsOf(item)));
  if (value === null || value === undefined) return [];
  return [typeof value === 'string' ? value : toJson(value)];
}

export function fieldsOfDocument(document: unknown): Field[] {
  if (!isJsonObject(document)) throw new RequestError("A form's data must be a JSON object.");
  return Object.entries(document).flatMap(([name, value]) =>
    textsOf(value).map((text): Field => [name, text]),
  );
}

/** Each row's columns. A binary one is a file, which the columns `<name>Name` and `<name>Type` describe. */
export function fieldsOfSets(result: CallResult, sets: ResultSet[], takesFiles: boolean): Field[] {
  if (sets.length === 0)
    throw new ContractError(
      result.procedure,
      'request data',
      'is missing; return its columns, or RequestJson',
    );
  return sets.flatMap((set) => {
    const files = takesFiles ? set.columns.filter(({ kind }) => kind === 'binary') : [];
    const describing = new Set(
      files.flatMap(({ name }) => [`${name}Name`, `${name}Type`].map(result.nameKey)),
    );
    return rowsOf(result, set, 'request data').flatMap((row) => {
      const valuesOf = (name: string, kind: string, value: SqlValue): Field[1][] => {
        if (!Buffer.isBuffer(value))
          return kind === 'json' && /^\[/.test(String(value))
            ? textsOf(parseJson(String(value)))
            : textsOf(value);
        if (!takesFiles) return [value.toString('base64')];
        const type = row.text(`${name}Type`) ?? 'application/octet-stream';
        return [new File([value as Uint8Array<ArrayBuffer>], row.text(`${name}Name`) ?? name, { type })];
      };
      return row.cells().flatMap(({ name, kind, value }) => {
        if (!name) throw row.broken('has a column with no name');
        return describing.has(result.nameKey(name))
          ? []
          : valuesOf(name, kind, value).map((one): Field => [name, one]);
      });
    });
  });
}

/** In the charset that the type names, or else UTF-8. */
export function formBody(fields: Field[], contentType: string): Body {
  const encode = (text: string) => {
    const bytes = encodeText(text, contentType);
    if (!bytes)
      throw new RequestError(
        `The form cannot be written in ${parseContentType(contentType).parameters.charset ?? ''}.`,
      );
    const escape = (byte: string) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
    return bytes
      .toString('latin1')
      .replace(/[^\w*.\- ]/g, escape)
      .replaceAll(' ', '+');
  };
  return {
    content: fields.map(([name, value]) => `${encode(name)}=${encode(value as string)}`).join('&'),
    contentType,
  };
}

export async function multipartBody(fields: Field[]): Promise<Body> {
  const form = new FormData();
  for (const [name, value] of fields) form.append(name, value);
  const encoded = new Response(form);
  return {
    content: Buffer.from(await encoded.arrayBuffer()),
    contentType: encoded.headers.get('content-type') ?? '',
  };
}
