import { rowsToJson, toJson } from '#procedures';
import { JSON_TYPE } from '../../../http/response.js';
import { jsonArray, WHOLE } from '../../row-writer.js';
import { documentAsArray, itemsOfDocument, type Table, valuesIn } from '../table.js';
import type { RowFormat } from './format.js';

function itemsOf({ set, isBare, naming, procedure }: Table): string[] {
  if (!set) return [];
  if (set.isJsonDocument) return itemsOfDocument(set, procedure).map((item) => toJson(item));
  return isBare ? valuesIn(set) : rowsToJson(set, naming);
}

export const json: RowFormat = {
  mediaType: 'application/json',
  contentType: JSON_TYPE,
  writesObjects: true,
  write: (table, part = WHOLE) =>
    table.set?.isJsonDocument ? documentAsArray(table.set) : jsonArray(itemsOf(table), part),
};

export const ndjson: RowFormat = {
  mediaType: 'application/x-ndjson',
  contentType: 'application/x-ndjson; charset=utf-8',
  writesObjects: true,
  write(table) {
    const items = itemsOf(table);
    // A stored JSON value may be indented. Inside its strings, a line break is always escaped.
    const mayBreak = table.set?.columns.some(({ kind }) => kind === 'json');
    return [...(mayBreak ? items.map((item) => item.replace(/[\r\n]/g, ' ')) : items), ''].join('\n');
  },
};
