import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { authDefinitionKinds, AuthModule, LoginLog, Providers, Sessions } from '#auth';
import { CONFIG } from '#config';
import { Definitions, DefinitionsModule, DefinitionStore, readDefinitionsFile } from '#definitions';
import { Callers } from '#domain';
import { useCore } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';
import { freePort, scratchFolder, writeIn } from '../support/scratch.js';
import { signedInUser } from '../support/signed-in.js';
import { newKey } from './support/keys.js';
import { ISSUER, metadataXml } from './support/saml-messages.js';
import { startPeer } from './support/site.js';

onEachEngine('What the sign-in library offers the rest of Procgate', (engine) => {
  const env = { PROCGATE_IDP_REFRESH: '1s' };
  const peers = [];
  const tunnels = [];
  beforeAll(async () => {
    const proxy = createServer().on('connect', ({ url }, socket) => {
      tunnels.push(url);
      socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    peers.push({ stop: () => proxy.close() });
    env.HTTPS_PROXY = `http://127.0.0.1:${proxy.address().port}`;
  });
  afterAll(() => peers.forEach((peer) => peer.stop()));
  const core = useCore(engine, env, [DefinitionsModule.forRoot(authDefinitionKinds), AuthModule]);
  const references = async (filter) =>
    (await core.get(LoginLog).find(filter)).entries.map(({ reference }) => reference);

  async function define(identityProviders) {
    const file = writeIn(scratchFolder(), 'procgate.yaml', stringify({ identityProviders }));
    const { drafts } = readDefinitionsFile(file, authDefinitionKinds, core.get(CONFIG));
    await core.get(DefinitionStore).apply(drafts, { changedBy: 'test', removes: () => true });
    await core.get(Definitions).refresh();
  }

  beforeAll(async () => {
    const entries = [
      { reference: 'A', provider: 'work', result: 'succeeded', userId: 7, username: 'Åsa' },
      { reference: 'B', provider: 'work', result: 'refused', reason: "100% [wrong]_ 'x'" },
      {
        reference: 'C',
        provider: 'local',
        result: 'refused',
        address: '::1',
        reason: `\0\uD800${'🙂'.repeat(5000)}`,
      },
    ];
    for (const entry of entries) await core.get(LoginLog).add({ address: '192.0.2.1', ...entry });
  });

  test.each([
    [{}, 'CBA'],
    [{ reference: ' b ' }, 'B'],
    [{ provider: 'work', result: 'refused' }, 'B'],
    [{ userId: 7 }, 'A'],
    [{ address: '::1' }, 'C'],
    [{ text: 'ÅSA' }, 'A'],
    [{ text: "% [WRONG]_ '" }, 'B'],
    [{ text: '%' }, 'B'],
    [{ from: new Date('2001-01-01'), until: new Date('2999-01-01') }, 'CBA'],
    [{ until: new Date('2001-01-01') }, ''],
  ])('the login log is filtered by %j', async (filter, expected) => {
    expect((await references(filter)).join('')).toBe(expected);
  });

  test('the login log is read a page at a time', async () => {
    const { entries, next } = await core.get(LoginLog).find({ limit: 2 });
    expect(entries).toMatchObject([
      { reference: 'C', loginDatetimeUtc: expect.any(Date) },
      { reference: 'B' },
    ]);
    expect(await core.get(LoginLog).find({ limit: 2, before: next })).toMatchObject({
      entries: [{ reference: 'A' }],
      next: undefined,
    });
  });

  test('entries past the retention are pruned', async () => {
    await core.db.query({
      postgres:
        "UPDATE procgate.login_log SET login_datetime_utc = now() - interval '91 days' WHERE reference = 'B'",
      mssql:
        "UPDATE SoftadminApi.LoginLog SET LoginDatetimeUtc = DATEADD(day, -91, SYSUTCDATETIME()) WHERE Reference = 'B'",
    });
    await core.get(LoginLog).prune();
    expect(await references({})).toEqual(['C', 'A']);
  });

  test("a session is answered from memory on a plain request, until its user's sessions are ended", async () => {
    const { headers, userId } = await signedInUser(core.db);
    const [request, sessions] = [{ method: 'GET', headers }, core.get(Sessions)];
    const [first, second] = [sessions.callerOf(request), sessions.callerOf(request)];
    expect(second).toBe(first);
    expect(await core.get(Callers).identify(request)).toMatchObject({ kind: 'user', user: { userId } });
    await expect.poll(() => sessions.callerOf(request) instanceof Promise).toBe(false);

    expect(await sessions.listOf(userId)).toMatchObject([{ provider: 'test', expiresAt: expect.any(Date) }]);
    expect(await sessions.endAllOf(userId)).toBe(1);
    expect(await sessions.callerOf(request)).toBeUndefined();
  });

  test('providers that are added while serving report their certificates, or their problem', async () => {
    const key = await newKey('idp', new Date('2041-02-03Z'));
    const saml = {
      protocol: 'saml',
      procedure: 'p',
      entityId: 'urn:idp',
      signInUrl: 'http://127.0.0.1/login',
      certificates: [key.certificate],
    };
    const identityProviders = {
      down: { protocol: 'saml', procedure: 'p', metadataUrl: `http://127.0.0.1:${await freePort()}/` },
      mismatched: {
        ...saml,
        spCertificate: key.certificate,
        spPrivateKey: (await newKey('other')).privateKey,
      },
      work: saml,
    };
    await define(identityProviders);

    const statuses = await core.get(Providers).statuses();
    expect(statuses.toSorted((a, b) => a.name.localeCompare(b.name))).toMatchObject([
      { name: 'down', problem: expect.stringContaining('ECONNREFUSED') },
      {
        name: 'mismatched',
        problem: expect.stringContaining('spPrivateKey is not the key of the certificate'),
      },
      {
        name: 'work',
        certificates: [
          { owner: 'provider', fingerprint: key.fingerprint, expiresAt: new Date('2041-02-03Z') },
          { owner: 'procgate', subject: 'CN=Procgate work' },
        ],
      },
    ]);
  });

  test('metadata is read again by itself, through redirects, and the last good one outlives an outage', async () => {
    const [first, second] = [await newKey('first'), await newKey('second')];
    let current = first;
    let failures = 0;
    const url = await startPeer({ peers }, (request, response) => {
      if (request.url === '/moved') response.writeHead(302, { location: '/metadata' }).end();
      else if (current) response.end(metadataXml(url, [current], first));
      else response.writeHead(500).end(String(failures++));
    });
    const keys = { spCertificate: first.certificate, spPrivateKey: first.privateKey };
    await define({
      work: { protocol: 'saml', procedure: 'p', entityId: ISSUER, metadataUrl: `${url}/moved`, ...keys },
    });
    const trusted = async () => (await core.get(Providers).statuses())[0].certificates[0].subject;

    expect(await trusted()).toBe('CN=first');
    current = second;
    await expect.poll(trusted).toBe('CN=second');
    current = undefined;
    await expect.poll(() => failures).toBeGreaterThan(1);
    expect(await trusted()).toBe('CN=second');
  });

  test('a provider is reached through HTTPS_PROXY', async () => {
    // Loopback in a spelling that Procgate does not take for it, since it sends no loopback address to a proxy.
    const host = `[::ffff:7f00:1]:${await freePort()}`;
    await define({
      far: {
        protocol: 'oidc',
        procedure: 'p',
        clientId: 'a',
        clientSecret: 'b',
        metadataUrl: `https://${host}/`,
      },
    });
    expect((await core.get(Providers).statuses())[0].problem).toContain('403');
    expect(tunnels).toContain(host);
  });
});
