import type { ReadImport } from './wsdl.js';

const baseName = (path: string) => path.replace(/^.*[/\\]/, '');

/** The file that an import means, by its whole name or else its last part. */
export function givenFile(files: Record<string, string>, written: string): ReturnType<ReadImport> {
  const entries = Object.entries(files);
  const [place, text] =
    entries.find(([name]) => name === written) ??
    entries.find(([name]) => baseName(name) === baseName(written)) ??
    [];
  return place === undefined ? undefined : { place, text: () => Promise.resolve(text ?? '') };
}
