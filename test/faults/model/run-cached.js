// Runs a CommonJS bundle. On SIGUSR2 it leaves the code that it has compiled so far for the processes to come.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

// As `serve` does later. V8 refuses code that was cached under other flags.
setFlagsFromString('--heap-growing-percent=50');

const [filename] = process.argv.slice(2);
const cache = `${filename}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const source = `(function (exports, require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, { filename, cachedData });
script.runInThisContext()({}, createRequire(import.meta.url), filename, dirname(filename));

process.on('SIGUSR2', () => {
  writeFileSync(`${cache}.new`, script.createCachedData());
  renameSync(`${cache}.new`, cache);
});
