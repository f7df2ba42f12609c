import { Module } from '@nestjs/common';
import { CONFIG } from '#config';
import { DatabaseModule } from '#database';
import { Installation, type Rotation, VaultKey } from '#definitions';
import { withApplication } from '../application.js';
import { readConfig, withDatabase } from '../command-context.js';

function describe(rotation: Rotation): string {
  if (rotation.to === 'variable') {
    return rotation.changed
      ? 'The secrets are now encrypted with PROCGATE_SECRET_KEY, which every instance needs at its next start.\n' +
          'Keep the old key for as long as you keep backups made before now.'
      : 'The secrets are encrypted with PROCGATE_SECRET_KEY already. To change it, give it the new key, ' +
          'and PROCGATE_PREVIOUS_SECRET_KEY the old.';
  }
  const kept = rotation.retiredFile
    ? `\nThe old key is in ${rotation.retiredFile}. Keep it for as long as you keep backups made before now.`
    : '';
  return `The secrets are now encrypted with a new key, in ${rotation.file}.${kept}`;
}

/** Stands in for the shared core, which would stop at a key that does not fit yet. */
@Module({ imports: [DatabaseModule.forFeature([Installation])], providers: [VaultKey] })
class KeyModule {}

export async function rotateKey(): Promise<void> {
  const rotation = await withDatabase(readConfig(), ({ config, database }) => {
    const module = {
      module: KeyModule,
      imports: [DatabaseModule.forRoot(database)],
      providers: [{ provide: CONFIG, useValue: config }],
    };
    return withApplication(module, (application) => application.get(VaultKey).rotate());
  });
  console.log(describe(rotation));
}
