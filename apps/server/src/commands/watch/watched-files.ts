import { readdirSync, realpathSync, statSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { intervals, tryRead } from '#config';
import { isIgnoredName } from '#definitions';

/** For each file that is there, a text that changes when it is saved. */
export type Stamps = ReadonlyMap<string, string>;

export const isScriptName = (name: string): boolean => /\.sql$/i.test(name);

/** Undefined if the file has vanished. */
export const statOf = (path: string): Stats | undefined => tryRead(() => statSync(path));

/** The files among these paths, and the scripts in the folders among them, at any depth. */
export function scriptsIn(paths: string[], visited = new Set<string>()): string[] {
  return paths.flatMap((path) => {
    // Links may lead in a circle, and two paths to one file.
    const real = tryRead(() => realpathSync(path));
    if (real === undefined || visited.has(real)) return [];
    visited.add(real);
    if (!statOf(path)?.isDirectory()) return [path];
    const inside = (tryRead(() => readdirSync(path)) ?? [])
      .filter((name) => !isIgnoredName(name))
      .map((name) => join(path, name))
      .filter((entry) => isScriptName(entry) || statOf(entry)?.isDirectory());
    return scriptsIn(inside, visited);
  });
}

/** An empty file counts as absent: many editors empty a file before they write it. */
export function stampsOf(files: string[]): Stamps {
  return new Map(
    files.flatMap((file): [string, string][] => {
      const stats = statOf(file);
      return stats?.isFile() && stats.size > 0 ? [[file, `${stats.ino} ${stats.size} ${stats.mtimeMs}`]] : [];
    }),
  );
}

/** Waits until two reads, a moment apart, give the same. */
export async function waitUntilStable(read: () => unknown, signal: AbortSignal): Promise<void> {
  let before: unknown;
  for (let now = read(); !signal.aborted && !isDeepStrictEqual(before, now); now = read()) {
    before = now;
    await sleep(intervals.watchSettle);
  }
}

/** No event comes from a folder that was made just as the listening began, nor from some network drives. */
export function pollForChange(read: () => unknown, listener: () => void): NodeJS.Timeout {
  const before = read();
  return setInterval(() => {
    if (!isDeepStrictEqual(before, read())) listener();
  }, intervals.watchPoll);
}
