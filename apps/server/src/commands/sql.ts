import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { UserError } from '#config';
import { decodeScript, readScript, runScripts, type Script } from '#database';
import { readConfig, withDatabase } from '../command-context.js';
import { formatTable } from '../text-table.js';

export interface SqlOptions {
  encoding?: string;
  transaction: boolean;
  /** Each as `Name=value`. */
  var?: string[];
}

const ASSIGNMENT = /^([\p{L}_][\p{L}\d_-]*)=(.*)$/su;

export const byName = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

/** A folder stands for its scripts, by name: Windows shells expand no wildcards. */
function expand(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const names = readdirSync(path);
  const scripts = names.filter((name) => /\.sql$/i.test(name));
  // Reading this part of a dump in the directory format says what to do with it.
  if (scripts.length === 0 && names.includes('toc.dat')) readScript(join(path, 'toc.dat'), undefined, path);
  if (scripts.length === 0) throw new UserError(`${path} holds no .sql files.`);
  return scripts.sort(byName).map((name) => join(path, name));
}

export async function readScripts(paths: string[], encoding?: string): Promise<Script[]> {
  const read = async (path: string): Promise<Script> =>
    path === '-'
      ? {
          name: 'standard input',
          text: decodeScript(await buffer(process.stdin), 'standard input', encoding),
        }
      : readScript(path, encoding);
  return Promise.all(paths.flatMap(expand).map(read));
}

/** No message repeats what was given, which may be a secret. */
function readVariables(assignments: string[], paths: string[]): Map<string, string> {
  // sqlcmd takes several after one -v.
  if (assignments.length > 0 && paths.some((path) => ASSIGNMENT.test(path) && !existsSync(path)))
    throw new UserError('Give each variable a --var of its own.');
  return new Map(
    assignments.map((assignment) => {
      const [, name, value = ''] = ASSIGNMENT.exec(assignment) ?? [];
      if (name === undefined)
        throw new UserError('--var takes Name=value, with no space in or after the name.');
      return [name, value];
    }),
  );
}

export async function sql(
  paths: string[],
  { encoding, transaction, var: given = [] }: SqlOptions,
): Promise<void> {
  const config = readConfig();
  const variables = readVariables(given, paths);
  const scripts = await readScripts(paths, encoding);
  const output = {
    message: (text: string) => console.log(text),
    table: (columns: string[], rows: unknown[][]) => console.log(formatTable(columns, rows)),
  };
  await withDatabase(config, ({ database }) =>
    runScripts(database.engine, scripts, { output, transaction, variables, encoding }),
  );
  console.log(`Ran ${scripts.map(({ name }) => name).join(', ')}.`);
}
