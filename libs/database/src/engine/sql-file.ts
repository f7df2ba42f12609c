import { readFileSync } from 'node:fs';

/** Gives the text of `<name>.sql` in a folder beside the code. Each file is read once. */
export function sqlFilesIn(folder: URL): (name: string) => string {
  const texts = new Map<string, string>();
  return (name) => {
    const text = texts.get(name) ?? readFileSync(new URL(`${name}.sql`, folder), 'utf8');
    texts.set(name, text);
    return text;
  };
}
