import {
  createLocalJWKSet,
  decodeProtectedHeader,
  errors,
  type JSONWebKeySet,
  jwtVerify,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  type JWTVerifyResult,
} from 'jose';
import { quote, Refusal, unavailable } from '../common/refusal.js';
import { CachedValue } from '../protocol/cached-value.js';

/** After this, the keys are read again in the background, so that one which is withdrawn stops counting. */
const FRESH_MS = 10 * 60_000;

/** None of the provider's keys verifies the token's signature. */
export class UnknownSigner extends Refusal {
  constructor(token: string, problem: string) {
    const { alg, kid } = decodeProtectedHeader(token);
    const signature = `The token's signature (alg ${quote(alg)}, kid ${quote(kid)})`;
    super('unverified', `${signature} is not accepted: ${problem}.`);
  }
}

function readKeySet(text: string): JWTVerifyGetKey {
  try {
    const set = JSON.parse(text) as JSONWebKeySet;
    if (set.keys.some(({ use = 'sig' }) => use === 'sig')) return createLocalJWKSet(set);
  } catch {
    throw unavailable('What jwks_uri gives is not a JSON Web Key Set.');
  }
  throw unavailable('jwks_uri gives no signing key.');
}

async function verifyWith(keys: JWTVerifyGetKey, token: string, options: JWTVerifyOptions) {
  try {
    return await jwtVerify(token, keys, options);
  } catch (error) {
    if (error instanceof errors.JWKSMultipleMatchingKeys) {
      // The token names no key, and the provider is between two.
      for await (const key of error) {
        try {
          return await jwtVerify(token, key, options);
        } catch (failure) {
          if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
        }
      }
    }
    if (!(error instanceof errors.JOSEError) || !/^ERR_(JWKS_|JWS_SIG|JOSE_)/.test(error.code)) throw error;
    throw new UnknownSigner(token, error.message);
  }
}

/** A provider's published keys. Those last read stay in use for as long as the provider is down. */
export class SigningKeys {
  readonly set: CachedValue<{ keys: JWTVerifyGetKey; readAt: number }>;

  constructor(fetchSet: () => Promise<string>) {
    this.set = new CachedValue(async () => ({
      keys: readKeySet(await fetchSet()),
      readAt: performance.now(),
    }));
  }

  /** An unknown key is looked up at once for a token from the provider itself, and at a bounded rate for a stranger's. */
  async verify(
    token: string,
    from: 'provider' | 'anyone',
    options: JWTVerifyOptions,
  ): Promise<JWTVerifyResult> {
    const known = await this.set.get();
    if (performance.now() - known.readAt > FRESH_MS) void this.set.recheck();
    try {
      return await verifyWith(known.keys, token, options);
    } catch (error) {
      if (!(error instanceof UnknownSigner)) throw error;
      const newest = await (from === 'provider' ? this.set.refresh() : this.set.recheck());
      // The key may be a new one, which a provider that is down cannot confirm.
      if (newest === known && this.set.latestFailure !== undefined)
        throw unavailable('The token has an unknown key, and jwks_uri does not answer.');
      if (newest === known) throw error;
      return verifyWith(newest.keys, token, options);
    }
  }
}
