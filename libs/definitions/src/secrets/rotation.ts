import type { DataSource } from 'typeorm';
import { type Config, UserError } from '#config';
import { Installation } from '../entities/definition-rows.js';
import { KeyFile, keysToTry } from './secret-keys.js';
import { unwrap, wrap } from './wrapping.js';

export type Rotation =
  { to: 'variable'; changed: boolean } | { to: 'file'; file: string; retiredFile: string | undefined };

/**
 * Encrypts the vault's key anew: with PROCGATE_SECRET_KEY if that is set, else with a newly generated key.
 * The vault's key itself stays, so running instances, client secrets and tokens are not affected.
 */
export async function rotateSecretKey(config: Config, dataSource: DataSource): Promise<Rotation> {
  const { secretKey, dataDir } = config;
  const keyFile = new KeyFile(dataDir);
  const installation = dataSource.getRepository(Installation);
  const { wrappedKey } = await installation.findOneByOrFail(Installation.ROW);
  if (wrappedKey === null) throw new UserError('This database has no key yet, so there is none to rotate.');
  if (secretKey && unwrap(wrappedKey, [secretKey])) return { to: 'variable', changed: false };

  const dataKey = unwrap(wrappedKey, [...keysToTry(config), ...keyFile.keys()]);
  if (!dataKey) {
    throw new UserError(
      "No key here opens this database's secrets, and nothing was changed. " +
        'Set PROCGATE_PREVIOUS_SECRET_KEY to the key that they are encrypted with now.',
    );
  }
  const { affected } = await installation.update(
    { ...Installation.ROW, wrappedKey },
    { wrappedKey: wrap(dataKey, secretKey ?? keyFile.next()) },
  );
  if (affected !== 1)
    throw new UserError('Another command rotated the key meanwhile. This one changed nothing.');
  return secretKey
    ? { to: 'variable', changed: true }
    : { to: 'file', file: keyFile.path, retiredFile: keyFile.promoteNext() };
}
