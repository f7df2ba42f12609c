import { expect, test } from 'vitest';
import { claimHas } from './claims.js';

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
