import { isJsonObject, type JsonObject, parseJson } from '#procedures';
import { type Caller, userOf } from '../callers/caller.js';
import { claimAt } from '../tokens/claims.js';

/** The sources of `bind` that say who the caller is, as a pattern. */
export const CALLER_SOURCES = String.raw`user\.id|user\.name|client|claims|claim\.\P{C}+`;

const CALLER_SOURCE = new RegExp(`^(${CALLER_SOURCES})$`, 'u');
export const isCallerSource = (source: string): boolean => CALLER_SOURCE.test(source);

/** What the identity provider said of the caller, if anything. */
export async function claimsOf(caller: Caller | undefined): Promise<JsonObject | undefined> {
  const text =
    caller?.kind === 'token' ? caller.token.json : caller?.kind === 'user' && (await caller.claims?.());
  const claims = text ? parseJson(text) : undefined;
  return isJsonObject(claims) ? claims : undefined;
}

/** Undefined if the source has nothing to give. */
export function callerValue(
  source: string,
  caller: Caller | undefined,
  claims: JsonObject | undefined,
): unknown {
  if (source === 'user.id') return userOf(caller)?.userId;
  if (source === 'user.name') return userOf(caller)?.username;
  if (source === 'client') return caller?.kind === 'client' ? caller.clientId : undefined;
  return source === 'claims' ? claims : claims && claimAt(claims, source.slice('claim.'.length));
}
