import { readFileSync } from 'node:fs';

const texts = new Map<string, string>();

/** The text of `<name>.sql` in a folder beside the code. */
export function sqlFile(folder: URL, name: string): string {
  const url = new URL(`${name}.sql`, folder);
  const text = texts.get(url.href) ?? readFileSync(url, 'utf8');
  texts.set(url.href, text);
  return text;
}
