// Tells whether node_modules/ and dist/ were made from the files that are here now.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const INSTALL_STAMP = join(root, 'node_modules/.procgate-installed');
export const BUILD_STAMP = join(root, 'dist/.built');

function fingerprint(paths) {
  const hash = createHash('sha256');
  for (const path of paths) hash.update(path).update(readFileSync(join(root, path)));
  return hash.digest('hex');
}

export const lockFingerprint = () => fingerprint(['package-lock.json']);

export function sourceFingerprint() {
  const sources = ['apps', 'libs']
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true }).map((path) => join(folder, path)),
    )
    .filter((path) => !path.endsWith('.test.ts') && statSync(join(root, path)).isFile());
  return fingerprint(['package-lock.json', 'tsconfig.json', ...sources.sort()]);
}
