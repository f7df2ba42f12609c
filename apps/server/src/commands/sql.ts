import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { decodeText, readTextFile, UserError } from '#config';
import { runScripts, type Script } from '#database';
import { readConfig, withDatabase } from '../lifetime.js';
import { formatTable } from '../text-table.js';

export interface SqlOptions {
  encoding?: string;
  transaction: boolean;
}

/** A folder stands for its scripts, by name: Windows shells expand no wildcards. */
function expand(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const scripts = readdirSync(path).filter((name) => /\.sql$/i.test(name));
  if (scripts.length === 0) throw new UserError(`${path} holds no .sql files.`);
  return scripts.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).map((name) => join(path, name));
}

export async function readScripts(paths: string[], encoding?: string): Promise<Script[]> {
  const options = { encoding, legacyHint: 'name its code page, as in --encoding windows-1252' };
  const read = async (name: string): Promise<Script> =>
    name === '-'
      ? { name: 'standard input', text: decodeText(await buffer(process.stdin), 'standard input', options) }
      : { name, text: readTextFile(name, options) };
  return Promise.all(paths.flatMap(expand).map(read));
}

export async function sql(paths: string[], { encoding, transaction }: SqlOptions): Promise<void> {
  const config = readConfig();
  const scripts = await readScripts(paths, encoding);
  const output = {
    message: (text: string) => console.log(text),
    table: (columns: string[], rows: unknown[][]) => console.log(formatTable(columns, rows)),
  };
  await withDatabase(config, ({ database }) => runScripts(database.engine, scripts, { output, transaction }));
  console.log(`Ran ${scripts.map(({ name }) => name).join(', ')}.`);
}
