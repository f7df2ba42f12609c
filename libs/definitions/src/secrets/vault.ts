import { randomBytes } from 'node:crypto';
import { type DataSource, IsNull } from 'typeorm';
import { type Config, UserError } from '#config';
import { log } from '#runtime';
import { Installation } from '../entities/definition-rows.js';
import { decrypt, derive, encrypt } from './cipher.js';
import { KeyFile, keysToTry } from './secret-keys.js';
import { unwrap, wrap } from './wrapping.js';

/**
 * Encrypts what is stored. Its key is random and kept in the database, itself encrypted with
 * PROCGATE_SECRET_KEY, so changing that variable means encrypting one value anew.
 */
export class Vault {
  private readonly sealingKey: Buffer;

  private constructor(private readonly dataKey: Buffer) {
    this.sealingKey = this.keyFor('sealing');
  }

  /** The first to open it ties the database to its secret key, unless that one `storesNothing`. */
  static async open(config: Config, dataSource: DataSource, storesNothing: boolean): Promise<Vault> {
    const installation = dataSource.getRepository(Installation);
    const storedKey = async () => (await installation.findOneByOrFail(Installation.ROW)).wrappedKey;
    if ((await storedKey()) === null) {
      if (storesNothing) return new Vault(randomBytes(32));
      const wrappedKey = wrap(randomBytes(32), config.secretKey ?? generatedKey(config));
      await installation.update({ ...Installation.ROW, wrappedKey: IsNull() }, { wrappedKey });
    }
    const dataKey = unwrap((await storedKey()) ?? '', keysToTry(config));
    if (!dataKey) throw wrongKey(config);
    return new Vault(dataKey);
  }

  /** A 256-bit key that is the same on every instance, and different for each purpose. */
  keyFor(purpose: string): Buffer {
    return derive(this.dataKey, purpose);
  }

  seal(text: string): string {
    return encrypt(this.sealingKey, Buffer.from(text));
  }

  unseal(sealed: string): string {
    return decrypt(this.sealingKey, sealed).toString();
  }
}

function generatedKey({ dataDir, connectionStrings }: Config): string {
  const keyFile = new KeyFile(dataDir);
  const key = keyFile.current();
  if (connectionStrings.main) {
    log.warn(
      `PROCGATE_SECRET_KEY is not set, so this database's key is in ${keyFile.path}. ` +
        'Keep that file: no instance can use the database without it.',
    );
  }
  return key;
}

function wrongKey({ secretKey, dataDir }: Config): UserError {
  const keyFile = new KeyFile(dataDir);
  if (!secretKey && keyFile.keys().length === 0) {
    return new UserError(
      "This database's secrets are encrypted with a key that is not here. Set PROCGATE_SECRET_KEY to it; " +
        'a generated one is in the file secret-key in the data folder of the first instance.',
    );
  }
  return new UserError(
    `${secretKey ? 'PROCGATE_SECRET_KEY' : keyFile.path} is not the key that this database's secrets are encrypted with. ` +
      'Set PROCGATE_SECRET_KEY to that key, or change keys with `procgate key rotate`.',
  );
}
