import { existsSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { readTextFile, UserError } from '#config';
import { isFolder, isIgnoredName } from '#definitions';
import {
  type Difference,
  documentNameOf,
  parseSavedDocument,
  type SavedDocument,
  type WrittenDocument,
} from '#ws-publish';

const MAX_DOCUMENT_BYTES = 256 * 2 ** 20;

const HEADINGS: Record<Difference['verdict'], string> = {
  breaking: 'Breaking',
  uncompared: 'Warning',
  note: 'Note',
  changed: 'Changed',
  added: 'Added',
};

/** The names of routines and columns are users' text, and must not make lines of their own. */
export const formatDifference = ({ verdict, text }: Difference): string =>
  `${HEADINGS[verdict]}: ${text.replace(/\p{Cc}/gu, '\uFFFD')}`;

export const parsed = ({ text, api, version }: WrittenDocument): SavedDocument =>
  parseSavedDocument(text, `The document of ${api}/${version}`);

export function jsonFilesIn(folder: string): string[] {
  if (!isFolder(folder)) return [];
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.json$/i.test(name) && !name.split(sep).some(isIgnoredName))
    .sort()
    .map((name) => join(folder, name));
}

export const readSavedDocument = (file: string): SavedDocument =>
  parseSavedDocument(readTextFile(file, { maxBytes: MAX_DOCUMENT_BYTES }), file);

/** The documents in a folder, or the one in a file. There must be some, or every change would pass. */
export function readSavedDocuments(path: string): SavedDocument[] {
  const files = existsSync(path) && !isFolder(path) ? [path] : jsonFilesIn(path);
  if (files.length === 0)
    throw new UserError(
      `${path} has no documents to compare with. Write them with procgate openapi --out ${path}.`,
    );
  const homes = new Map<string, string>();
  return files.map((file) => {
    const document = readSavedDocument(file);
    const name = documentNameOf(document);
    if (homes.has(name)) throw new UserError(`${homes.get(name) ?? ''} and ${file} both describe ${name}.`);
    homes.set(name, file);
    return document;
  });
}
