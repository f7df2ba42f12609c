import type { INestApplicationContext } from '@nestjs/common';
import { DefinitionStore, formatDefinitions } from '#definitions';
import { runInApplication } from '../application.js';

export async function exportDefinitions(): Promise<void> {
  const read = (application: INestApplicationContext) => application.get(DefinitionStore).listMasked();
  const definitions = await runInApplication([], read, { storesNothing: true });
  process.stdout.write(formatDefinitions(definitions));
}
