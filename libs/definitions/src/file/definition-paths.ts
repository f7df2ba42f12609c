import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf, tryRead, UserError } from '#config';

/** What Notepad and a slip of the hand make of `.yaml`. To pass such a file over would have `--prune` remove its definitions. */
const MISNAMED = /\.(ya?ml\.txt|ymal|yalm|yam)$/i;

/** Editors' swap, lock and recovery files, the copies of git mergetool, and other people's packages. */
export const isIgnoredName = (name: string): boolean =>
  /^[.#~]|^node_modules$|_(BACKUP|BASE|LOCAL|REMOTE)_\d+\.\w+$/.test(name);

export const isDefinitionsName = (name: string): boolean => /\.ya?ml$|(?<!\.schema)\.json$/i.test(name);

export const isFolder = (path: string): boolean => tryRead(() => statSync(path).isDirectory()) ?? false;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    throw new UserError(`Cannot read the folder ${folder}: ${codeOf(error) ?? messageOf(error)}.`);
  }
}

/** The file itself, or the definitions files of a folder at any depth, in order of name. */
export function definitionFilesAt(path: string, above: string[] = []): string[] {
  if (!isFolder(path)) return [path];
  // Links may lead in a circle.
  const real = realpathSync(path);
  if (above.includes(real)) return [];
  return namesIn(path)
    .filter((name) => !isIgnoredName(name))
    .map((name) => join(path, name))
    .flatMap((entry) => {
      if (MISNAMED.test(entry))
        throw new UserError(
          `${entry} would be passed over. End its name in .yaml, or move it out of ${path}.`,
        );
      return isFolder(entry) || isDefinitionsName(entry) ? definitionFilesAt(entry, [...above, real]) : [];
    });
}
