import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import type { Vault } from './vault.js';

/** What `export` prints for a secret. Given to `apply`, it keeps the stored one. */
export const MASK = '********';

/** A secret in a definition. Its text is in a private field, so that no log or export can stumble on it. */
export abstract class SecretValue {
  #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  /** What the definition's body holds here: a draft's secret in the clear, or a stored one's sealed form. */
  get written(): string {
    return this.#text;
  }

  /** The form in which a draft's secret is stored. */
  abstract sealed(vault: Vault): string;
  /** Makes a stored secret usable. */
  abstract unlock(vault: Vault): void;
  abstract matches(candidate: string): boolean;

  toJSON(): string {
    return MASK;
  }
}

/** A secret that Procgate has to send, stored encrypted. */
export class Secret extends SecretValue {
  #clear: string | undefined;

  reveal(): string {
    return this.#clear ?? this.written;
  }

  sealed(vault: Vault): string {
    return vault.seal(this.written);
  }

  unlock(vault: Vault): void {
    this.#clear = vault.unseal(this.written);
  }

  matches(candidate: string): boolean {
    return candidate === this.reveal();
  }
}

const HASHING = 'hashed secrets';
const digest = (key: Buffer, salt: string, text: string) =>
  createHmac('sha256', key).update(salt).update(text).digest();

/** A secret that Procgate only has to recognise. The hash is keyed, so it can be quick and still safe in a dump. */
export class HashedSecret extends SecretValue {
  #stored: { key: Buffer; salt: string; hash: Buffer } | undefined;

  sealed(vault: Vault): string {
    const salt = randomBytes(12).toString('base64url');
    return `${salt}.${digest(vault.keyFor(HASHING), salt, this.written).toString('base64url')}`;
  }

  unlock(vault: Vault): void {
    const [salt = '', hash = ''] = this.written.split('.');
    this.#stored = { key: vault.keyFor(HASHING), salt, hash: Buffer.from(hash, 'base64url') };
  }

  matches(candidate: string): boolean {
    const stored = this.#stored;
    return stored !== undefined && timingSafeEqual(digest(stored.key, stored.salt, candidate), stored.hash);
  }
}

const secretText = z.string().min(1).meta({ writeOnly: true });

/** The schema also reads the mask and the sealed form, so it cannot be given rules about the secret's text. */
export const secret = secretText.transform((text) => new Secret(text));
export const hashedSecret = secretText.transform((text) => new HashedSecret(text));
