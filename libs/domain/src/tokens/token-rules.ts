import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { type Path, type Reference, valueAt } from '#definitions';
import { ApiError } from '#http';
import type { UserProfile } from '../users/users.js';
import {
  claimAt,
  claimHas,
  isTenantClaim,
  requiredClaims,
  comparedValue,
  type RequiredValue,
} from './claims.js';

/** An identity provider's token, verified in all but its audience. */
export interface AccessToken {
  provider: string;
  subject: string;
  /** The same for all of one subject's tokens, and for nobody else's. */
  subjectKey: string;
  audiences: string[];
  claims: Record<string, unknown>;
  /** The claims as the provider wrote them. */
  json: string;
  /** The user whom the provider's procedure names. Throws an `ApiError` if it names nobody. */
  findUser(request: IncomingMessage): Promise<UserProfile>;
}

export const tokenRule = z.strictObject({
  provider: z.string().min(1),
  audience: z.string().min(1),
  require: requiredClaims.optional(),
  signIn: z.boolean().optional(),
});
export type TokenRule = z.output<typeof tokenRule>;

export const tokenReferences = (rules: TokenRule[], path: Path): Reference[] =>
  rules.map(({ provider, signIn }, at) => ({
    path: [...path, 'tokens', at, 'provider'],
    section: 'identityProviders',
    name: provider,
    whyUnsuitable(body) {
      if (valueAt(body, ['protocol']) !== 'oidc') return 'is not an OIDC provider';
      return signIn && !valueAt(body, ['procedure']) ? 'has no procedure for signIn to call' : undefined;
    },
  }));

export const isMeantFor = ({ provider, audience }: TokenRule, token: AccessToken): boolean =>
  provider === token.provider && token.audiences.includes(audience);

export const requirementsOf = ({ require }: TokenRule, claim: string): RequiredValue[] =>
  [require?.[claim] ?? []].flat();

/** What a rule requires of these claims, or of all, as texts. */
export const requiredClaimValues = (rule: TokenRule, claims = Object.keys(rule.require ?? {})): string[] =>
  claims.flatMap((claim) => requirementsOf(rule, claim).map((wanted) => String(comparedValue(wanted))));

const valuesOf = (rule: TokenRule, claim: string) => requiredClaimValues(rule, [claim]).join(' ');

/** The first claim that lacks what the rule requires. */
const unmetClaim = (rule: TokenRule, { claims }: AccessToken): string | undefined =>
  Object.keys(rule.require ?? {}).find(
    (name) => !requirementsOf(rule, name).every((value) => claimHas(name, claimAt(claims, name), value)),
  );

/** A cache, since the same token comes again and again. */
const lastRuleMet = new WeakMap<AccessToken, TokenRule>();

export function meetsRule(rule: TokenRule, token: AccessToken): boolean {
  if (lastRuleMet.get(token) === rule) return true;
  if (!isMeantFor(rule, token) || unmetClaim(rule, token) !== undefined) return false;
  lastRuleMet.set(token, rule);
  return true;
}

const knownTenants = new WeakMap<AccessToken, string>();

/** The claims that name a token's tenant, as one line of text. */
export function tenantClaims(token: AccessToken): string {
  let text = knownTenants.get(token);
  if (text === undefined) {
    const names = Object.keys(token.claims).filter(isTenantClaim).sort();
    knownTenants.set(token, (text = JSON.stringify(names.map((name) => [name, token.claims[name]]))));
  }
  return text;
}

export function describeRule(rule: TokenRule): string {
  const claims = Object.keys(rule.require ?? {}).map((claim) => `${claim} ${valuesOf(rule, claim)}`);
  return `tokens of ${rule.provider} for ${rule.audience}${claims.length > 0 ? ` with ${claims.join(' and ')}` : ''}`;
}

/** The `WWW-Authenticate` header of RFC 6750, whose quoted texts have no escapes. */
function challenge(parameters: Record<string, string | undefined>) {
  const pairs = Object.entries({ realm: 'procgate', ...parameters } as typeof parameters).flatMap(
    ([name, value]) => (value === undefined ? [] : `${name}="${value.replace(/[^ !#-[\]-~]/g, '?')}"`),
  );
  return { headers: { 'WWW-Authenticate': `Bearer ${pairs.join(', ')}` } };
}

export const invalidToken = (message: string): ApiError =>
  new ApiError('Unauthorized', message, challenge({ error: 'invalid_token', error_description: message }));

export function insufficientScope(rule: TokenRule, token: AccessToken): ApiError {
  const claim = unmetClaim(rule, token) ?? '';
  const values = valuesOf(rule, claim);
  const message = `The token lacks ${values} in its claim ${claim}.`;
  const scope = claim === 'scp' || claim === 'scope' ? values : undefined;
  return new ApiError(
    'Forbidden',
    message,
    challenge({ error: 'insufficient_scope', error_description: message, scope }),
  );
}
