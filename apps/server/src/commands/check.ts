import { DefinitionStore, findMismatches, formatPath } from '#definitions';
import { Catalog } from '#procedures';
import { rootModule, withApplication } from '../application.js';
import { readConfig, withDatabase } from '../lifetime.js';

export async function check(): Promise<void> {
  const mismatches = await withDatabase(readConfig(), (workplace) =>
    withApplication(rootModule(workplace, [], { storesNothing: true }), async (application) =>
      findMismatches(await application.get(DefinitionStore).list(), application.get(Catalog)),
    ),
  );
  for (const { path, message } of mismatches) console.log(`${formatPath(path)}: ${message}`);
  if (mismatches.length === 0) {
    console.log('Every definition matches its procedures.');
  } else {
    console.log(`${mismatches.length} mismatch${mismatches.length === 1 ? '' : 'es'}.`);
    process.exitCode = 1;
  }
}
