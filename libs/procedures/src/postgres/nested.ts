import type { Column, ResultSet } from '../call.js';
import { ProcedureError } from '../errors.js';
import { labelsOf } from '../json.js';
import type { Naming } from '../naming.js';
import type { ScalarType } from '../signature.js';
import { parseRecord } from './literals.js';
import { arrayToJson, textToJson } from './text-values.js';
import type { Composite, TypeBook } from './types.js';

function toJson(text: string | null, type: ScalarType, naming: Naming): string {
  const { structure } = type;
  if (text === null || !structure) return textToJson(text, type.kind);
  if (structure.kind === 'array') return arrayToJson(text, (item) => toJson(item, structure.element, naming));

  const { fields } = structure;
  const cells = fields.length === 0 ? [] : parseRecord(text);
  if (cells.length !== fields.length) throw new ProcedureError(`${type.name} was altered during the call.`);
  const labels = labelsOf(fields, naming);
  return `{${fields.map((field, at) => `${labels[at] ?? ''}${toJson(cells[at] ?? null, field.type, naming)}`).join(',')}}`;
}

const typeIdsIn = (sets: ResultSet[]) =>
  sets.flatMap(({ columns }) => columns.flatMap(({ typeId }) => typeId ?? []));

const hasAll = (book: TypeBook, ids: number[]) => ids.every((id) => book.has(id));

function nestSet(set: ResultSet, book: TypeBook, naming: Naming): ResultSet {
  const types = set.columns.map(({ typeId }) =>
    typeId !== undefined && book.has(typeId) && book.scalar(typeId).structure
      ? book.scalar(typeId)
      : undefined,
  );
  if (!types.some(Boolean)) return set;
  return {
    ...set,
    columns: set.columns.map((column, at): Column =>
      types[at] ? { name: column.name, kind: 'json' } : column,
    ),
    rows: set.rows.map((row) =>
      row.map((value, at) =>
        types[at] && value !== null ? toJson(value as string, types[at], naming) : value,
      ),
    ),
  };
}

export const mayNest = ({ columns }: ResultSet): boolean =>
  columns.some(({ typeId }) => typeId !== undefined);

/** Turns the composites and arrays in a routine's results into JSON. */
export class Nester {
  /** Whether its cursors have had composites. Undefined until they have been seen. */
  hasCompositeCursors: boolean | undefined;
  /** Types that no signature names and that hold no composite, so that they are always read in the same way. */
  private settled: TypeBook | undefined;

  constructor(private readonly declared: TypeBook) {}

  /** For columns that no signature promises, as those of a cursor. Composites are looked up every time. */
  async lookUp(sets: ResultSet[]): Promise<{ book: TypeBook; composites: Composite[] }> {
    const ids = typeIdsIn(sets);
    const known = [this.declared, this.settled].find(
      (book) => book && hasAll(book, ids) && book.compositesIn(ids).length === 0,
    );
    const book = known ?? (await this.declared.another(ids));
    const composites = book.compositesIn(ids);
    if (!known && composites.length === 0) this.settled = book;
    this.hasCompositeCursors ||= composites.length > 0;
    return { book, composites };
  }

  /** `checked` has the types that the call's own statements held against the catalog. */
  async nest(sets: ResultSet[], naming: Naming, checked = this.declared): Promise<ResultSet[]> {
    const book = hasAll(checked, typeIdsIn(sets)) ? checked : (await this.lookUp(sets)).book;
    return sets.map((set) => nestSet(set, book, naming));
  }
}
