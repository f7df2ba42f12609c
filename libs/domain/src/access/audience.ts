import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import type { Path, Reference, RightUse } from '#definitions';
import { type Caller, holds } from './caller.js';
import {
  insufficientScope,
  isMeantFor,
  lackingClaim,
  tokenReferences,
  tokenRule,
  type TokenRule,
} from './token-rules.js';

const names = z.array(z.string().min(1)).optional();

/** The keys with which a definition says who may use it. Any one match is enough. */
export const audienceKeys = {
  clients: names,
  roles: names,
  functions: names,
  tokens: z.array(tokenRule).optional(),
};
export type Audience = z.output<z.ZodObject<typeof audienceKeys>>;

export const audienceReferences = ({ clients = [], tokens = [] }: Audience, path: Path = []): Reference[] => [
  ...clients.map((name, at) => ({ path: [...path, 'clients', at], section: 'clients', name })),
  ...tokenReferences(tokens, path),
];

export const audienceRights = ({ roles = [], functions = [] }: Audience, path: Path = []): RightUse[] => [
  ...roles.map((name, at) => ({ path: [...path, 'roles', at], right: 'role' as const, name })),
  ...functions.map((name, at) => ({ path: [...path, 'functions', at], right: 'function' as const, name })),
];

/** Names of roles and functions ignore case, as they do in the database. */
const isAmong = (name: string | null, list: string[] | undefined) =>
  list?.some((listed) => listed.toLowerCase() === name?.toLowerCase()) ?? false;

export function isInAudience(caller: Caller, audience: Audience): boolean {
  if (caller.kind === 'client') return audience.clients?.includes(caller.clientId) ?? false;
  if (caller.kind === 'automation' || holds(caller, 'Administer')) return true;
  if (caller.kind === 'token' && audience.tokens?.some((rule) => isMet(rule, caller))) return true;
  if (!caller.user) return false;
  const { role, functions } = caller.user;
  return isAmong(role, audience.roles) || functions.some((name) => isAmong(name, audience.functions));
}

/** The same token comes again and again. */
const lastMet = new WeakMap<object, TokenRule>();

function isMet(rule: TokenRule, { token }: Extract<Caller, { kind: 'token' }>): boolean {
  if (lastMet.get(token) === rule) return true;
  if (!isMeantFor(rule, token) || lackingClaim(rule, token) !== undefined) return false;
  lastMet.set(token, rule);
  return true;
}

/** Holds a token's bearer against the rules: refuses one who lacks a claim, and finds the user where that is asked. */
export function applyTokenRules(
  caller: Caller,
  rules: TokenRule[],
  request: IncomingMessage,
): Caller | Promise<Caller> {
  if (caller.kind !== 'token') return caller;
  const { token } = caller;
  const met = rules.find((rule) => isMet(rule, caller));
  if (met) return met.signIn ? token.findUser(request).then((user) => ({ ...caller, user })) : caller;
  const meant = rules.find((rule) => isMeantFor(rule, token));
  if (meant) throw insufficientScope(meant, lackingClaim(meant, token) ?? '');
  return caller;
}
