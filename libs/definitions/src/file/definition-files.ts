import { realpathSync } from 'node:fs';
import { type Config, tryRead, UserError } from '#config';
import type { DefinitionKind } from '../kinds/kind.js';
import { formatPath, type Path } from '../validation/paths.js';
import { NOTHING_CHANGED } from '../validation/problems.js';
import { definitionFilesAt, isFolder } from './definition-paths.js';
import { type DefinitionsFile, readDefinitionsFile } from './definitions-file.js';

/** Several files, read as one. */
export interface DefinitionFiles extends DefinitionsFile {
  /** Those that define nothing. */
  emptyFiles: string[];
}

const realPathOf = (file: string) => tryRead(() => realpathSync(file)) ?? file;
/** Of the definition that a path leads into. Names that differ only in case cannot both be stored. */
const keyOf = (path: Path) => path.slice(0, 2).join('/').toLowerCase();

/** Reads files and folders as one set. Throws with the problems of them all, each with its file and line. */
export function readDefinitionFiles(
  paths: string[],
  kinds: readonly DefinitionKind[],
  config: Config,
): DefinitionFiles {
  const problems: string[] = [];
  // A file that two of the paths lead to is read once.
  const read = new Map<string, (DefinitionsFile & { file: string }) | undefined>();
  const readOnce = (file: string) => {
    const key = realPathOf(file);
    try {
      if (!read.has(key))
        read.set(key, undefined).set(key, { file, ...readDefinitionsFile(file, kinds, config) });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(error.message);
    }
    return read.get(key);
  };
  for (const path of paths) {
    const found = definitionFilesAt(path).map(readOnce);
    if (isFolder(path) && found.every((one) => one?.drafts.length === 0))
      problems.push(`The folder ${path} has no definitions. They stand in its .yaml, .yml and .json files.`);
  }

  const files = [...read.values()].filter((one) => one !== undefined);
  const homes = new Map<string, { file: DefinitionsFile; path: Path }>();
  for (const file of files) {
    for (const path of file.drafts.map(({ kind, name }) => [kind.section, name])) {
      const first = homes.get(keyOf(path));
      if (!first) homes.set(keyOf(path), { file, path });
      else if (first.file !== file)
        problems.push(
          `${file.locate(path)}: ${formatPath(path)} is defined at ${first.file.locate(first.path)} too.`,
        );
    }
  }
  if (problems.length > 0) throw new UserError(joined(problems));

  const only = files.length === 1 ? files[0] : undefined;
  return {
    drafts: files.flatMap(({ drafts }) => drafts),
    locate: (path) => (only ?? homes.get(keyOf(path))?.file)?.locate(path) ?? 'In the database',
    emptyFiles: files.flatMap(({ file, drafts }) => (drafts.length === 0 ? file : [])),
  };
}

function joined(messages: string[]): string {
  const lines = messages.flatMap((message) => message.split('\n'));
  return messages.length === 1
    ? lines.join('\n')
    : [...lines.filter((line) => line !== NOTHING_CHANGED), NOTHING_CHANGED].join('\n');
}
