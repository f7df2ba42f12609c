import {
  type Audience,
  type Binding,
  bindingsOf,
  type Caller,
  callerValue,
  canSupplySource,
  type Grantee,
  granteesOf,
  isGranted,
  requiredSources,
  type TokenRule,
} from '#domain';
import type { ApiDefinition, RoutinesEntry } from './api.js';
import { type ChosenRole, type Session, sessionOf } from './session.js';
import type { Verify } from './verify.js';

/** What an API, an entry or a method says of its callers. */
export interface AccessKeys extends Audience {
  anonymous?: boolean;
  verify?: Verify | undefined;
}

/** Who may call, after inheritance. */
export interface Access extends AccessKeys {
  grantees: Grantee[];
  /** The sources of `bind` and `session` for which a caller must have a value. */
  needs: string[];
  /** The caller's value must be one of the roles that this allows. */
  chosenRole?: ChosenRole | undefined;
  /** The tokens that count: its own, and those by which its API signs in users whom `roles` may then admit. */
  knownTokens?: TokenRule[];
}

export const namesCallers = ({ clients, roles, functions, tokens }: AccessKeys): boolean =>
  (clients ?? roles ?? functions ?? tokens) !== undefined;

export const unlessEmpty = <Value extends object>(value: Value): Value | undefined =>
  Object.keys(value).length > 0 ? value : undefined;

/** A method that says who may call it replaces its API's whole list, so that it can narrow as well as widen. */
export function accessOf(
  api: AccessKeys,
  method: AccessKeys = {},
  bindings: Binding[] = [],
  session?: Session,
): Access {
  const { verify } = method;
  const { clients, roles, functions, tokens } = namesCallers(method) || verify ? method : api;
  const audience = { clients, roles, functions, tokens };
  const anonymous = method.anonymous ?? (namesCallers(method) || verify ? undefined : api.anonymous);
  const signingIn = (roles ?? functions) ? api.tokens?.filter(({ signIn }) => signIn) : undefined;
  const knownTokens = unlessEmpty([...new Set([...(tokens ?? []), ...(signingIn ?? [])])]);
  const needs = [...new Set([...requiredSources(bindings), ...(session?.needs ?? [])])].filter(
    (source) => source !== 'body',
  );
  const chosenRole = typeof session?.role === 'object' ? session.role : undefined;
  const signers = verify?.credentials.map((name) => ({ kind: 'signature' as const, name }));
  const named: Grantee[] = signers ?? (anonymous ? [{ kind: 'everyone' }] : granteesOf(audience, signingIn));
  const grantees = named.filter((grantee) => needs.every((source) => canSupplySource(grantee, source)));
  return { ...audience, anonymous, verify, knownTokens, grantees, needs, chosenRole };
}

export const accessOfEntry = (api: ApiDefinition, entry: RoutinesEntry): Access =>
  accessOf(api, entry, bindingsOf(api.bind, entry.bind), sessionOf(api.session, entry.session));

/** For lists of what a caller may use. Whether they have a claim or a header is settled when they call. */
export const admits = ({ grantees, needs }: Access, caller: Caller | undefined): boolean =>
  isGranted(caller, grantees) &&
  needs.every((source) =>
    source.startsWith('claim')
      ? caller?.kind === 'user' ||
        caller?.kind === 'token' ||
        (caller?.kind === 'client' && caller.claims !== undefined)
      : !/^(client$|user\.)/.test(source) || callerValue(source, caller, undefined) !== undefined,
  );

/** For a request that is not the call itself, which alone must bring the headers. */
export const withoutHeaders = (access: Access): Access => ({
  ...access,
  needs: access.needs.filter((source) => !source.startsWith('header.')),
  chosenRole: access.chosenRole?.from.startsWith('header.') ? undefined : access.chosenRole,
});

/** Adds the callers that `others` name. One of them that is open to strangers does not open the union. */
export function unionOf(access: Access, others: Access[]): Access {
  const all = [access, ...others];
  return {
    anonymous: access.anonymous,
    clients: all.flatMap(({ clients = [] }) => clients),
    roles: all.flatMap(({ roles = [] }) => roles),
    functions: all.flatMap(({ functions = [] }) => functions),
    tokens: all.flatMap(({ tokens = [] }) => tokens),
    knownTokens: unlessEmpty(all.flatMap(({ knownTokens = [] }) => knownTokens)),
    grantees: [
      ...access.grantees,
      ...others.flatMap((other) => (other.anonymous ? granteesOf(other) : other.grantees)),
    ],
    needs: [],
  };
}
