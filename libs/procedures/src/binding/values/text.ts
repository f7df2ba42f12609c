import iconv from 'iconv-lite';
import type { ScalarType } from '../../catalog/signature.js';
import { ConversionError } from '../errors.js';

const isAscii = (text: string) => Buffer.byteLength(text) === text.length;

function lengthOf(text: string, { lengthUnit, codePage }: ScalarType): number {
  if (lengthUnit === 'utf-16' || isAscii(text)) return text.length;
  if (codePage) return iconv.encode(text, codePage).length;
  return text.length - (text.match(/[\uD800-\uDBFF]/g)?.length ?? 0);
}

const throughCodePage = (text: string, { codePage }: ScalarType) =>
  !codePage || isAscii(text)
    ? text
    : iconv.decode(iconv.encode(text, codePage), codePage, { stripBOM: false });

export function fitText(text: string, type: ScalarType): string {
  if (!text.isWellFormed()) throw new ConversionError('holds half of a surrogate pair');
  if (type.refusesNul && text.includes('\0'))
    throw new ConversionError('holds a NUL character, which PostgreSQL cannot store');
  if (type.choices && !type.choices.includes(text))
    throw new ConversionError(`must be one of ${type.choices.join(', ')}`);
  if (throughCodePage(text, type) !== text)
    throw new ConversionError(`holds a character that ${type.name} cannot store`);
  if (type.maxLength !== undefined && lengthOf(text, type) > type.maxLength) {
    throw new ConversionError(`is too long for ${type.name}`);
  }
  return text;
}

export function clipText(text: string, type: ScalarType): string {
  const { maxLength = Infinity } = type;
  let clipped = throughCodePage(text.slice(0, maxLength).toWellFormed().replaceAll('\0', ' '), type);
  while (lengthOf(clipped, type) > maxLength) clipped = clipped.replace(/.$/su, '');
  return clipped;
}

/** The text has been decoded already, and SQL Server refuses Unicode text that declares another encoding. */
export const fitXml = (text: string, type: ScalarType): string =>
  fitText(text, type).replace(/^\uFEFF?\s*<\?xml\s[^>]*\?>/, '');
