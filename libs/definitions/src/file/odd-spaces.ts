import { lineAt } from '#config';

/** A character that only looks like a space, where YAML needs a real one: in an indent, beside a key, or after a dash. */
const MISPLACED = /^[ -]*(?:[\w.'"-]+ *:? *)?([\u00a0\u2000-\u200b\u202f\u3000])/mu;

/** A line to add to a file's errors, which such a character makes puzzling. Empty if the file has none. */
export function oddSpaceHint(file: string, text: string): string {
  const found = MISPLACED.exec(text);
  if (!found) return '';
  const code = (found[1] ?? '').charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  const what = code === '00A0' ? 'a no-break space' : 'an unusual space';
  return `\n${file}:${lineAt(text, found.index)}: has ${what} (U+${code}), as text that is pasted from a web page may. Replace it with a plain space.`;
}
