import { z } from 'zod';
import { valueAt } from '#definitions';

const scalar = z.union([z.string().min(1), z.number(), z.boolean()]);
const requiredValue = z.union([...scalar.options, z.strictObject({ equals: scalar })]);
export type RequiredValue = z.output<typeof requiredValue>;

/** What `require` asks of each claim: a value, or all of several. */
export const requiredClaims = z.record(
  z.string().min(1),
  z.union([...requiredValue.options, z.array(requiredValue).min(1)]),
);

export const comparedValue = (value: RequiredValue) => (typeof value === 'object' ? value.equals : value);

/** A name with dots may lead into an object, as Keycloak's `realm_access.roles` does. */
export const claimAt = (claims: object, name: string): unknown =>
  valueAt(claims, Object.hasOwn(claims, name) ? [name] : name.split('.'));

const PEOPLE =
  'sub|subject|oid|uid|upn|sid|user|\\w*name|nameid|nameidentifier|e?mail|emailaddress|client|cid|azp|appid';
const TENANTS = 'iss|tid|tenant|org|organi[sz]ation|company|customer|partner|account|hd|domain';
const GROUPS = 'member|team|department|dept|wid';
/** Words that count inside a word too, as in `usergroups` and `ADGroups`. */
const WORD_PARTS = 'group|role|memberof|tenant';
const IDENTITY_WORD = new RegExp(`^(${PEOPLE}|${TENANTS}|${GROUPS})(id)?s?$|${WORD_PARTS}`);
const TENANT_WORD = new RegExp(`^(${TENANTS})(id)?s?$|tenant`);
const WORD_LIST = /^(scp|scopes?|permissions?)$/;

const wordsOf = (name: string) =>
  name
    .slice(name.replace(/\/+$/, '').lastIndexOf('/') + 1)
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/([A-Z]+)([A-Z][a-z]{2})/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/);

export const isTenantClaim = (name: string): boolean => wordsOf(name).some((word) => TENANT_WORD.test(word));

/**
 * Whether a claim names a person, tenant, group or role, going by the words of its name: `cognito:groups`, `tenantId`.
 * Such a value may have spaces in it, and its bearer may have chosen it.
 */
function isIdentityClaim(name: string): boolean {
  const words = wordsOf(name);
  return !WORD_LIST.test(words.at(-1) ?? '') && words.some((word) => IDENTITY_WORD.test(word));
}

const isRounded = (value: unknown) => Number.isInteger(value) && !Number.isSafeInteger(value);

/** A list has each of its items. A text has each of its words, unless it names an identity or `equals` is used. */
export function claimHas(name: string, claim: unknown, required: RequiredValue): boolean {
  const value = comparedValue(required);
  // Two long numbers may have been rounded to the same.
  if (isRounded(value)) return false;
  if (Array.isArray(claim))
    return claim.some(
      (item) =>
        item !== null && !(item instanceof Object) && !isRounded(item) && String(item) === String(value),
    );
  if (typeof claim !== 'string') return claim === value;
  if (claim === String(value)) return true;
  return value === required && claim.split(' ').includes(String(value)) && !isIdentityClaim(name);
}
