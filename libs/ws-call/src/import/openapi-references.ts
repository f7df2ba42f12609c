import { posix } from 'node:path';
import { parse } from 'yaml';
import { UserError } from '#config';
import { valueAt } from '#definitions';
import type { Files } from './imported.js';

const LONGEST_CHAIN = 20;

/** A part of a description, with the name of the file that its references start from. */
export interface Located {
  value: unknown;
  file: string;
}

export function parseDescription(text: string): unknown {
  try {
    // Many times quicker than the YAML parser, which reads JSON too.
    return JSON.parse(text);
  } catch {
    return parse(text, { merge: true, uniqueKeys: false, maxAliasCount: 10_000, logLevel: 'error' });
  }
}

function unescaped(key: string): string {
  const plain = key.replace(/(%[\da-f]{2})+/gi, (bytes) =>
    Buffer.from(bytes.replaceAll('%', ''), 'hex').toString(),
  );
  return plain.replaceAll('~1', '/').replaceAll('~0', '~');
}

/** Follows `$ref` among the given files. Nothing is fetched. */
export class References {
  private readonly parsed = new Map<string, unknown>();

  constructor(
    root: unknown,
    private readonly files: Files,
  ) {
    this.parsed.set('', root);
  }

  /** What stands at these keys below a place. */
  at(from: Located, ...keys: (string | number)[]): Located {
    return keys.reduce(
      (located, key) => this.resolve({ ...located, value: valueAt(located.value, [key]) }),
      from,
    );
  }

  private resolve(located: Located, depth = 0): Located {
    const reference = valueAt(located.value, ['$ref']);
    if (typeof reference !== 'string') return located;
    const [path = '', pointer = ''] = reference.split('#');
    const file = path ? this.fileNamed(posix.join(posix.dirname(located.file), path)) : located.file;
    const value =
      file === undefined
        ? undefined
        : valueAt(this.documentOf(file), pointer.split('/').slice(1).map(unescaped));
    if (file === undefined || value === undefined || depth > LONGEST_CHAIN)
      throw new UserError(
        `It refers to ${reference.slice(0, 200)}, which is not in the file${path ? 's that were chosen' : ''}.`,
      );
    return this.resolve({ value, file }, depth + 1);
  }

  /** A browser gives a file's name without its folder, which will do if no other file has it. */
  private fileNamed(path: string): string | undefined {
    const alike = Object.keys(this.files).filter((name) => posix.basename(name) === posix.basename(path));
    return alike.length === 1 ? alike[0] : alike.find((name) => posix.normalize(name) === path);
  }

  private documentOf(file: string): unknown {
    if (!this.parsed.has(file)) this.parsed.set(file, parseDescription(this.files[file] ?? ''));
    return this.parsed.get(file);
  }
}
