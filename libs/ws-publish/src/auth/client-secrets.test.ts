import fc from 'fast-check';
import { expect, test } from 'vitest';
import { configureLog } from '#runtime';
import { expectToSurvive } from '../../../../test/support/parsers.js';
import { ClientSecrets, readBasic } from './client-secrets.js';

const header = (secret) => `Basic ${btoa(`partner:${secret}`)}`;

function secretsOfPartner() {
  configureLog({ level: 'silent' });
  const client = { enabled: true, secret: { matches: (secret) => secret === 'right' } };
  const listeners = [];
  const definitions = { get: () => client, watch: (_, listener) => listeners.push(listener) };
  const callers = { addressOf: ({ address }) => address };
  const secrets = new ClientSecrets(definitions, callers, { publishing: { maxClientFailures: 2 } });
  const check = (secret, address = '192.0.2.1') => secrets.clientOf({ address }, readBasic(header(secret)));
  return { secrets, check, change: () => listeners.forEach((listener) => listener()) };
}

test('a right header is remembered until the clients change', () => {
  const { secrets, check, change } = secretsOfPartner();
  expect([check('right'), secrets.remembered(header('right'))]).toEqual(['partner', 'partner']);
  change();
  expect(secrets.remembered(header('right'))).toBe(undefined);
});

test('from a slowed address even a remembered secret waits its turn; from another it does not', async () => {
  const { secrets, check } = secretsOfPartner();
  expect(['right', 'a', 'b'].map((secret) => check(secret))).toEqual(['partner', undefined, undefined]);
  expect(secrets.remembered(header('right'))).toBe(undefined);
  await expect(check('right')).resolves.toBe('partner');
  expect(check('right', '192.0.2.2')).toBe('partner');
});

test('any secret comes through a Basic header, and any header is read or passed over', () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (secret) => {
      const encoded = Buffer.from(`partner:${secret}`).toString('base64');
      expect(readBasic(`basic  ${encoded}`)).toMatchObject({ clientId: 'partner', secret });
    }),
  );
  expectToSurvive(readBasic, { pieces: [...' A=/\xff', 'Og'], starts: ['Basic '] });
});
