import { decrypt, derive, encrypt } from './cipher.js';

/** Encrypts what is stored. `VaultKey` opens it. */
export class Vault {
  private readonly sealingKey: Buffer;

  constructor(private readonly dataKey: Buffer) {
    this.sealingKey = this.keyFor('sealing');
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
