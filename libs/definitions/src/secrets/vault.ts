import { hkdfSync, randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type DataSource, IsNull } from 'typeorm';
import { codeOf, type Config, messageOf, UserError } from '#config';
import { Installation } from '../entities.js';
import { decrypt, encrypt } from './cipher.js';

const derive = (key: Buffer | string, purpose: string) =>
  Buffer.from(hkdfSync('sha256', key, 'procgate', purpose, 32));

/**
 * Encrypts what is stored. Its key is random and kept in the database, itself encrypted with
 * PROCGATE_SECRET_KEY, so changing that variable means encrypting one value anew.
 */
export class Vault {
  private readonly sealingKey: Buffer;

  private constructor(private readonly dataKey: Buffer) {
    this.sealingKey = this.keyFor('sealing');
  }

  static async open({ secretKey, dataDir }: Config, dataSource: DataSource): Promise<Vault> {
    const installation = dataSource.getRepository(Installation);
    const storedKey = async () => (await installation.findOneByOrFail(Installation.ROW)).wrappedKey;
    const keyFile = join(dataDir, 'secret-key');
    const isNew = (await storedKey()) === null;
    if (!secretKey && !existsSync(keyFile) && !isNew) {
      throw new UserError(
        "This database's secrets are encrypted with a key that is not here. Set PROCGATE_SECRET_KEY to it; " +
          'a generated one is in the file secret-key in the data folder of the first instance.',
      );
    }

    const wrappingKey = derive(secretKey ?? generatedKey(keyFile), 'wrapping');
    if (isNew) {
      const wrappedKey = encrypt(wrappingKey, randomBytes(32));
      await installation.update({ ...Installation.ROW, wrappedKey: IsNull() }, { wrappedKey });
    }
    const wrapped = (await storedKey()) ?? '';
    try {
      return new Vault(decrypt(wrappingKey, wrapped));
    } catch {
      throw new UserError(
        `${secretKey ? 'PROCGATE_SECRET_KEY' : keyFile} is not the key that this database's secrets are encrypted with. ` +
          'Set PROCGATE_SECRET_KEY to the key that it was first used with.',
      );
    }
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

function generatedKey(file: string): string {
  const draft = `${file}-${process.pid}`;
  try {
    if (!existsSync(file)) {
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      writeFileSync(draft, `${randomBytes(32).toString('hex')}\n`, { mode: 0o600, flush: true });
      // A link appears whole or not at all, and never replaces the key of a process that was quicker.
      linkSync(draft, file);
    }
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') {
      throw new UserError(
        `Cannot write ${file}: ${messageOf(error)}. Set PROCGATE_SECRET_KEY or PROCGATE_DATA_DIR.`,
      );
    }
  } finally {
    rmSync(draft, { force: true });
  }
  return readFileSync(file, 'utf8').trim();
}
