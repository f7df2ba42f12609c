import fc from 'fast-check';
import { expect, test } from 'vitest';
import { claimHas } from './claims.js';
import { granteeCovers } from '../access/covers.js';
import { isGranted } from '../access/grantees.js';

test.each([
  'sub',
  'oid',
  'preferred_username',
  'unique_name',
  'email',
  'tid',
  'tenantId',
  'org_id',
  'groups',
  'cognito:groups',
  'memberOf',
  'ismemberof',
  'ADGroups',
  'LDAPUser',
  'approles',
  'custom:usergroup',
  'roles',
  'realm_access.roles',
  'resource_access.shop.roles',
  'https://example.com/claims/roles',
  'http://schemas.microsoft.com/ws/2008/06/identity/claims/role',
  'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/nameidentifier',
])('%s is compared whole', (name) => {
  expect(claimHas(name, 'Helpdesk Admins', 'Admins')).toBe(false);
  expect(claimHas(name, ['Helpdesk Admins'], 'Admins')).toBe(false);
  expect(claimHas(name, 'Helpdesk Admins', 'Helpdesk Admins')).toBe(true);
  expect(claimHas(name, ['Helpdesk', 'Admins'], 'Admins')).toBe(true);
});

test.each(['scp', 'scope', 'amr', 'permissions', 'user_scopes', 'https://tenant.example.com/features'])(
  '%s is a list of words, unless equals is asked for',
  (name) => {
    expect(claimHas(name, 'read write', 'read')).toBe(true);
    expect(claimHas(name, 'read write', { equals: 'read' })).toBe(false);
    expect(claimHas(name, 'read', { equals: 'read' })).toBe(true);
    expect(claimHas(name, ['read', 'write'], { equals: 'read' })).toBe(true);
  },
);

test('a number too long to be told from its neighbour matches nothing, and a null is no text', () => {
  const [ours, theirs] = JSON.parse('[9007199254740993, 9007199254740992]');
  expect(claimHas('tenant', theirs, ours)).toBe(false);
  expect(claimHas('tenant', [ours], '9007199254740992')).toBe(false);
  expect(claimHas('tenant', '9007199254740993', '9007199254740993')).toBe(true);
  expect(claimHas('level', [null], 'null')).toBe(false);
});

test('a rule that covers another admits every token that the other does', () => {
  const word = fc.constantFrom('a', 'b', 'a b');
  const wanted = fc.oneof(word, fc.record({ equals: word }));
  const claims = (value) => fc.record({ scp: value, groups: value }, { requiredKeys: [] });
  const grantee = claims(fc.oneof(wanted, fc.array(wanted, { minLength: 1, maxLength: 2 }))).map(
    (require) => ({
      kind: 'token',
      rule: { provider: 'idp', audience: 'shop', require },
    }),
  );
  const caller = claims(fc.oneof(word, fc.array(word, { maxLength: 3 }))).map((given) => ({
    kind: 'token',
    token: { provider: 'idp', audiences: ['shop'], claims: given },
  }));
  let covered = 0;
  fc.assert(
    fc.property(grantee, grantee, caller, (outer, inner, who) => {
      expect(granteeCovers(outer, outer)).toBe(true);
      if (!granteeCovers(outer, inner) || !isGranted(who, [inner])) return;
      covered++;
      expect(isGranted(who, [outer])).toBe(true);
    }),
    { numRuns: 3000 },
  );
  expect(covered).toBeGreaterThan(10);
});
