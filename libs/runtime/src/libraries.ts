import { createRequire } from 'node:module';
import type * as ioredis from 'ioredis';
import type * as undici from 'undici';

interface Libraries {
  ioredis: typeof ioredis;
  undici: typeof undici;
}

const require = createRequire(import.meta.url);

/** In place of an import, for libraries that are slow to load and that many commands and servers never use. */
export const library = <Name extends keyof Libraries>(name: Name) => require(name) as Libraries[Name];
