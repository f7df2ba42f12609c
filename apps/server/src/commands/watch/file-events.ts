import { dirname, relative, resolve, sep } from 'node:path';
import { type FSWatcher, watch } from 'chokidar';
import { log } from '#runtime';
import { isDefinitionsName, isIgnoredName } from '#definitions';
import { isScriptName, statOf } from './watched-files.js';

const isWithin = (folder: string, path: string) =>
  path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);

function nearestFolderAbove(path: string): string {
  const parent = dirname(path);
  return parent === path || statOf(parent)?.isDirectory() ? parent : nearestFolderAbove(parent);
}

/** Calls the listener when something may have happened to these files, or to the scripts and definitions in these folders. */
export async function watchPaths(paths: string[], listener: () => void): Promise<FSWatcher> {
  const targets = paths.map((path) => resolve(path));
  const matters = (path: string, isFile: boolean) =>
    targets.some(
      (target) =>
        isWithin(path, target) ||
        (isWithin(target, path) &&
          !relative(target, path).split(sep).some(isIgnoredName) &&
          (!isFile || isScriptName(path) || isDefinitionsName(path))),
    );
  // The folder above is watched, so that a path is seen when it is made, replaced or made again.
  const above = [...new Set(targets.map(nearestFolderAbove))];
  const outermost = above.filter(
    (folder) => !above.some((other) => other !== folder && isWithin(other, folder)),
  );

  const watcher = watch(outermost, {
    ignoreInitial: true,
    // Chokidar's handling of editors' saves would hide files by their names, even those that were asked for.
    atomic: false,
    ignored: (path, stats) => !matters(resolve(path), stats?.isFile() ?? false),
  });
  watcher.on('all', listener);
  watcher.on('error', (error) => log.error({ err: error }, 'Some files cannot be watched'));
  await new Promise<void>((ready) => watcher.once('ready', ready));
  return watcher;
}
