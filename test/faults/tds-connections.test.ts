import { connect, createServer } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { DataSource } from 'typeorm';
import { engineFor, isDatabaseOutage, runScripts } from '#database';
import { ProcedureRunner, PublishRunner, SqlError, UnavailableError } from '#procedures';
import { GREATEST_AGE_MS } from '../../libs/database/src/mssql/internals/retirement.js';
import { listen } from '../calling/scenarios.js';
import { openCore } from '../support/core.js';
import { createMigratedDatabase, onEngine } from '../support/engines.js';
import { procgateIn } from '../support/site.js';
import { WIRES } from './wire.js';

const wire = WIRES.mssql;
const ENCRYPTION = { off: 0, notSupported: 2, required: 3 };
const text = (value) => Buffer.concat([Buffer.of(value.length), Buffer.from(value, 'utf16le')]);

/**
 * In front of the real engine, which is always asked for no TLS. `offers` is what the client is told of TLS, `ahead`
 * goes before the answer to each statement, and `refuse(statement, link)` may give errors in place of an answer.
 */
async function startProxy(databaseUrl, settings = {}) {
  const { hostname, port } = new URL(databaseUrl);
  const proxy = { logins: 0, offers: ENCRYPTION.notSupported, ...settings };
  const server = await listen(
    createServer({ noDelay: true }, (near) => {
      const far = connect({ port: Number(port), host: hostname, noDelay: true });
      const link = {};
      near.on(
        'data',
        wire.requests(({ bytes, statement }) => {
          if (wire.isPrelogin(bytes)) return far.write(wire.setEncryption(bytes, ENCRYPTION.notSupported));
          if (statement === 'login') proxy.logins++;
          const errors = statement && statement !== 'login' && proxy.refuse?.(statement, link);
          if (errors) return near.write(wire.errors(errors));
          if (statement && proxy.ahead) near.write(proxy.ahead);
          return far.write(bytes);
        }),
      );
      far.once('data', (first) => {
        near.write(wire.setEncryption(first, proxy.offers));
        far.pipe(near);
      });
      near.on('error', () => {}).on('close', () => far.destroy());
      far.on('error', () => {}).on('close', () => near.destroy());
    }),
  );
  onTestFinished(server.close);
  proxy.port = server.port;
  proxy.url = (query = 'encrypt=false') =>
    Object.assign(new URL(databaseUrl), { host: `127.0.0.1:${server.port}`, search: query }).href;
  return proxy;
}

onEngine('mssql', 'connections to SQL Server', (engine) => {
  let db;
  beforeAll(async () => {
    db = await createMigratedDatabase(engine);
    await db.script('CREATE PROCEDURE one AS SELECT 1 AS n');
  });
  afterAll(() => db?.drop());

  async function open(env) {
    const core = await openCore({ PROCGATE_POOL_WAIT: '60s', PROCGATE_POOL_SIZE: '1', ...env });
    onTestFinished(() => core.close());
    return {
      core,
      call: async (Runner = ProcedureRunner) => (await core.get(Runner).call('one')).sets[0].rows,
      query: () => core.get(DataSource).query('SELECT 1 AS own'),
    };
  }
  const runScript = (url) =>
    runScripts(engineFor({ text: url, source: 'The URL' }), [{ name: 'test', text: 'SELECT 1' }], {
      output: { message() {}, table() {} },
    });

  test.for([
    ["a mirror's name", [[13, Buffer.concat([text('mirror.example.com'), text('')])]]],
    // Unicode sorting, a distributed transaction, the transaction manager, a user instance, and one that is not defined.
    [
      'changes that the driver does not know',
      [5, 6, 11, 12, 16, 17, 19, 99].map((type) => [type, Buffer.of(0, 0)]),
    ],
    ['a reset', [[18, Buffer.of(0, 0)]]],
  ])('%s before each answer is passed over', async ([, changes]) => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => void vi.restoreAllMocks());
    const proxy = await startProxy(db.url, { ahead: wire.envChanges(changes) });
    const { core, call, query } = await open({ DATABASE_URL: proxy.url() });
    expect([await call(), await call(), await query()]).toEqual([[['1']], [['1']], [{ own: 1 }]]);
    await core.get(ProcedureRunner).transaction((transaction) => transaction.call('one', {}));
    await runScript(proxy.url());
  });

  test('an answer that cannot be read fails a statement of our own, and not the process', async () => {
    const proxy = await startProxy(db.url);
    const { query } = await open({ DATABASE_URL: proxy.url() });
    // A route with a protocol that does not exist.
    proxy.ahead = wire.envChanges([[20, Buffer.of(5, 0, 9, 0, 0, 0, 0, 0, 0)]]);
    await expect(query()).rejects.toSatisfy(isDatabaseOutage);
    proxy.ahead = undefined;
    await expect.poll(() => query().catch(() => undefined)).toEqual([{ own: 1 }]);
  });

  const NO_TLS = /offers no TLS.*Encrypt=false/;
  test.for([
    ['', 'notSupported'],
    ['Encrypt=True', 'notSupported'],
    ['Encrypt=Mandatory&TrustServerCertificate=true', 'off'],
  ])('with "%s", no login is sent where TLS is %s', async ([query, offers]) => {
    const proxy = await startProxy(db.url, { offers: ENCRYPTION[offers] });
    const url = proxy.url(query);
    await expect(openCore({ DATABASE_URL: url })).rejects.toThrow(NO_TLS);
    await expect(runScript(url)).rejects.toThrow(NO_TLS);
    const { call } = await open({ DATABASE_URL: db.url, PROCGATE_PUBLISH_DATABASE_URL: url });
    await expect(call(PublishRunner)).rejects.toThrow(NO_TLS);
    expect(proxy.logins).toBe(0);
  });

  test('nor is one sent to a Failover Partner that offers none', async () => {
    const partner = await startProxy(db.url);
    const gone = await listen(createServer());
    await gone.close();
    const url = partner
      .url(`Failover Partner=127.0.0.1,${partner.port}`)
      .replace(`:${partner.port}/`, `:${gone.port}/`);
    await expect(openCore({ DATABASE_URL: url })).rejects.toThrow(NO_TLS);
    expect(partner.logins).toBe(0);
  });

  test('a server that requires TLS is told from one that has none', async () => {
    const proxy = await startProxy(db.url, { offers: ENCRYPTION.required });
    await expect(openCore({ DATABASE_URL: proxy.url() })).rejects.toThrow(
      'requires TLS. Remove Encrypt=false',
    );
  });

  test('check says what Encrypt=false means, as a note while the server is this machine', async () => {
    const proxy = await startProxy(db.url);
    const { stdout } = await procgateIn(undefined, { DATABASE_URL: proxy.url() }).run(['check']);
    expect(stdout).toMatch(
      /^Note: database: .*Encrypt=false, so the password and all data travel unencrypted/m,
    );
  });

  test.for([18456, 37396])(
    'error %i on an open connection is an outage, and ends its use',
    async (number) => {
      const proxy = await startProxy(db.url);
      const { call, query } = await open({ DATABASE_URL: proxy.url() });
      for (const [use, pattern, isOutage] of [
        [call, /EXEC \S+one/, (error) => error instanceof UnavailableError],
        [query, /AS own/, isDatabaseOutage],
      ]) {
        let expired;
        proxy.refuse = (statement, link) => {
          if (pattern.test(statement)) expired ??= link;
          return link === expired && [{ number, severity: 14 }];
        };
        await expect(use()).rejects.toSatisfy(isOutage);
        expect(await use()).toHaveLength(1);
      }
    },
  );

  test("error 18456 from a linked server is the procedure's own", async () => {
    const refuse = (statement) => /EXEC \S+one/.test(statement) && [{ number: 18456, severity: 14 }];
    const { call } = await open({ DATABASE_URL: (await startProxy(db.url, { refuse })).url() });
    await expect(call()).rejects.toBeInstanceOf(SqlError);
  });

  test('a connection is not lent again after its greatest age, but ends its transaction', async () => {
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => void vi.restoreAllMocks());
    const links = { old: new Set(), now: new Set() };
    const proxy = await startProxy(db.url, { refuse: (_, link) => void links.now.add(link) });
    const { core, call, query } = await open({ DATABASE_URL: proxy.url() });
    const used = [];
    await core.get(ProcedureRunner).transaction(async (transaction) => {
      await transaction.call('one', {});
      links.old = new Set(links.now);
      for (const [age, delay] of timers.mock.calls) if (delay === GREATEST_AGE_MS) age();
      await transaction.call('one', {});
    });

    proxy.refuse = (statement, link) => void (/EXEC \S+one|AS own/.test(statement) && used.push(link));
    await call();
    await query();
    expect(used.map((link) => links.old.has(link))).toEqual([false, false]);
  });
});
