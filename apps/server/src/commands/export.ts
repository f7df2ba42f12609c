import { DefinitionStore, formatDefinitions } from '#definitions';
import { rootModule, withApplication } from '../application.js';
import { readConfig, withDatabase } from '../command-context.js';

export async function exportDefinitions(): Promise<void> {
  const definitions = await withDatabase(readConfig(), (context) =>
    withApplication(rootModule(context, [], { storesNothing: true }), (application) =>
      application.get(DefinitionStore).listMasked(),
    ),
  );
  process.stdout.write(formatDefinitions(definitions));
}
