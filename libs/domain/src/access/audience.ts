import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import type { Path, Reference, RightUse } from '#definitions';
import type { Caller } from '../callers/caller.js';
import {
  insufficientScope,
  isMeantFor,
  meetsRule,
  tokenReferences,
  tokenRule,
  type TokenRule,
} from '../tokens/token-rules.js';
import { type Grantee, isGranted } from './grantees.js';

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

/** Administrators are in every audience. `signInRules` are other rules by which a token's bearer becomes a user. */
export function granteesOf(audience: Audience, signInRules: TokenRule[] = []): Grantee[] {
  const { clients = [], tokens = [] } = audience;
  const rights = audienceRights(audience).map(({ right, name }) => ({ kind: right, name }));
  return [
    ...clients.map((name) => ({ kind: 'client' as const, name })),
    ...rights,
    ...tokens.map((rule) => ({ kind: 'token' as const, rule })),
    ...signInRules.flatMap((via) => (tokens.includes(via) ? [] : rights.map((right) => ({ ...right, via })))),
    { kind: 'administrators' },
  ];
}

export const isInAudience = (caller: Caller, audience: Audience): boolean =>
  isGranted(caller, granteesOf(audience));

/** Checks a token against the rules: refuses one that lacks a claim, and finds its user if the rule has `signIn`. */
export function applyTokenRules(
  caller: Caller,
  rules: TokenRule[],
  request: IncomingMessage,
): Caller | Promise<Caller> {
  if (caller.kind !== 'token') return caller;
  const { token } = caller;
  const met = rules.find((rule) => meetsRule(rule, token));
  if (met) return met.signIn ? token.findUser(request).then((user) => ({ ...caller, user })) : caller;
  const meant = rules.find((rule) => isMeantFor(rule, token));
  if (meant) throw insufficientScope(meant, token);
  return caller;
}
