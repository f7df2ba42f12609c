// Loading Procgate's fifteen hundred files is most of what a worker costs, and the long form starts a thousand of them.
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'vite';
import { scratchFolder } from '../../support/scratch.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Each module must still find the files that lie beside it. */
const keepingUrls = {
  name: 'keep-urls',
  transform: (code, id) =>
    code.includes('import.meta.url')
      ? code.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(id).href))
      : null,
};

const ON_DEMAND = ['bullmq', 'ioredis', 'undici'];

/** Procgate loads these by a name that the bundler cannot follow. */
const includingLibraries = {
  name: 'include-libraries',
  transform: (code, id) =>
    id.endsWith('/libs/runtime/src/libraries.js')
      ? ON_DEMAND.map((name) => `import * as ${name} from '${name}';`).join('') +
        code.replace('require(name)', `({ ${ON_DEMAND} })[name] ?? require(name)`)
      : null,
};

/** Makes the built `serve --role worker` one file, and gives the arguments with which Node runs that. */
export async function bundleWorker() {
  const outDir = scratchFolder();
  await build({
    configFile: false,
    logLevel: 'error',
    plugins: [keepingUrls, includingLibraries],
    ssr: { noExternal: true },
    build: {
      ssr: here('worker-entry.js'),
      outDir,
      rolldownOptions: {
        // Entities take their tables' names from their classes.
        output: { format: 'cjs', entryFileNames: 'worker.cjs', codeSplitting: false, keepNames: true },
      },
    },
  });
  return [here('run-cached.js'), join(outDir, 'worker.cjs')];
}
