import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { INestApplicationContext } from '@nestjs/common';
import { messageOf, tryRead, UserError } from '#config';
import { Catalog } from '#procedures';
import { DefinitionStore, didYouMean } from '#definitions';
import {
  apisKind,
  compareDocuments,
  documentNameOf,
  type WrittenDocument,
  writtenDocuments,
} from '#ws-publish';
import { runInApplication } from '../application.js';
import { formatDifference, jsonFilesIn, parsed, readSavedDocument } from './saved-documents.js';

async function describe(
  application: INestApplicationContext,
  wanted: string | undefined,
): Promise<WrittenDocument[]> {
  const stored = await application.get(DefinitionStore).snapshot();
  const unreadable = stored.entries.find(({ definition }) => definition === undefined);
  if (unreadable)
    throw new UserError(
      `This version of Procgate cannot read ${unreadable.kind.section}.${unreadable.name}.`,
    );
  const names = [...stored.all(apisKind)].flatMap(([api, { versions }]) =>
    Object.keys(versions).map((version) => `${api}/${version}`),
  );
  if (names.length === 0) throw new UserError('No API is stored. Run procgate apply first.');
  if (wanted !== undefined && !names.includes(wanted))
    throw new UserError(
      `There is no version named ${wanted}.${didYouMean(wanted, names) || ` There is ${names.join(', ')}.`}`,
    );
  return writtenDocuments(stored.checkContext(application.get(Catalog)), (name) => (wanted ?? name) === name);
}

function write(file: string, text: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw new UserError(`Cannot write ${file}: ${messageOf(error)}.`);
  }
}

/** Replaces the folder's documents, and says which of their promises go with them. Other files, and copies under other names, are left alone. */
function writeAll(folder: string, documents: WrittenDocument[], wanted: string | undefined): void {
  const replaced = jsonFilesIn(folder).flatMap((file) => {
    const document = tryRead(() => readSavedDocument(file));
    const name = document ? documentNameOf(document) : '';
    return document && (wanted ?? name) === name && file === join(folder, `${name}.json`)
      ? { file, document }
      : [];
  });
  const texts = new Map(
    documents.map(({ api, version, text }) => [join(folder, api, `${version}.json`), text]),
  );
  // Removed first, since on Windows and macOS a name that has only changed its case is the same file.
  for (const { file } of replaced.filter((one) => !texts.has(one.file))) {
    rmSync(file);
    console.log(`Removed ${file}.`);
  }
  for (const [file, text] of texts) {
    write(file, text);
    console.log(`Wrote ${file}.`);
  }
  const broken = compareDocuments(
    replaced.map(({ document }) => document),
    documents.map(parsed),
  ).filter(({ verdict }) => verdict === 'breaking');
  if (broken.length > 0)
    console.error(
      [...broken.map(formatDifference), 'Warning: check --against will no longer report these.'].join('\n'),
    );
}

export async function openapi(wanted: string | undefined, { out }: { out?: string }): Promise<void> {
  if (wanted === undefined && !out)
    throw new UserError('Name a version, such as shop/v1, or give --out FOLDER.');
  const documents = await runInApplication([], (application) => describe(application, wanted), {
    storesNothing: true,
  });
  for (const { api, version, leftOut } of documents.filter((one) => one.leftOut.length > 0))
    console.error(
      `Warning: ${api}/${version} lacks ${leftOut.join(', ')}, which cannot be called. procgate check says why.`,
    );
  if (out) writeAll(out, documents, wanted);
  else process.stdout.write(documents.map(({ text }) => text).join(''));
}
