import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test("the reading thread loads nothing of Procgate's but its own folder, and so starts quickly", () => {
  const folder = new URL('.', import.meta.url);
  const imported = readdirSync(folder)
    .filter((name) => !name.endsWith('.test.ts'))
    .flatMap((name) => [
      ...readFileSync(new URL(name, folder), 'utf8').matchAll(/^import (?!type )[^;]*'(.*)';/gm),
    ])
    .map(([, specifier]) => specifier);
  expect(imported).toContain('./read-tables.js');
  expect(imported.filter((specifier) => /^(#|\.\.)/.test(specifier))).toEqual([]);
});
