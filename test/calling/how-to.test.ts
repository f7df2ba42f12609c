import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { jwtVerify } from 'jose';
import { listen as listenForSoap } from 'soap';
import { Webhook } from 'standardwebhooks';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { freePort } from '../support/scratch.js';
import { follow } from './guides.js';
import { listen } from './scenarios.js';

/** A service for one test. `answer` is given each request with its `body`, and gives the reply's. */
async function serve(answer = () => '') {
  const received = [];
  const service = await listen(
    createServer(async (request, response) => {
      received.push(Object.assign(request, { body: await buffer(request), at: performance.now() }));
      response.end(await answer(request, received.length, response));
    }),
  );
  onTestFinished(service.close);
  return { ...service, received };
}

onEachEngine('the how-to guides for calling', (engine) => {
  const site = useProcgate(engine, { PROCGATE_POOL_WAIT: '60s' });
  const secret = `whsec_${randomBytes(24).toString('base64')}`;
  let server;
  const get = async (path) => (await server.fetch(path, { headers: AS_ADMIN })).json();
  async function run(job) {
    const ended = await (
      await server.fetch(`/api/jobs/${job}/runs?wait=100`, { method: 'POST', headers: AS_ADMIN })
    ).json();
    expect(ended).toMatchObject({ status: 'succeeded', error: null });
    return ended;
  }
  beforeAll(async () => {
    await follow(site, engine, 'show');
    await follow(site, engine, 'webhooks', { hooks: '127.0.0.1' }, { ACME_WEBHOOK_SECRET: secret });
    server = await site.serve({ shared: true });
  });

  test('five rows in an outbox are five signed posts, and a dead subscriber holds up none', async () => {
    const subscriber = await serve();
    const urls = [`http://127.0.0.1:${await freePort()}`, ...Array(5).fill(subscriber.url)];
    for (const [n, url] of urls.entries())
      await site.db.query(
        `INSERT INTO outbox (url, credentials, payload) VALUES ('${url}', 'acme', '{"n":${n}}')`,
      );

    await expect
      .poll(
        async () =>
          (await site.db.query('SELECT id FROM outbox WHERE error IS NULL AND CAST(sent AS int) = 1')).length,
        {
          timeout: 90_000,
        },
      )
      .toBe(5);
    await expect
      .poll(async () => (await get('/api/runs?status=queued,running')).items, { timeout: 90_000 })
      .toEqual([]);
    const verified = subscriber.received.map(
      ({ body, headers }) => new Webhook(secret).verify(body, headers).n,
    );
    expect(verified.sort()).toEqual([1, 2, 3, 4, 5]);
    expect(JSON.stringify(subscriber.received.map(({ headers }) => headers))).not.toContain(secret.slice(6));
    expect(await site.db.value('SELECT error FROM outbox WHERE CAST(sent AS int) = 0')).toContain(
      'the connection was refused',
    );
  });

  test('the outbox loses no webhook to a 503, a redirect or credentials that are gone', async () => {
    let isWell = false;
    const subscriber = await serve(({ url }, _, response) => {
      if (!isWell && url === '/busy') response.writeHead(503);
      if (!isWell && url === '/moved') response.writeHead(302, { location: '/elsewhere' });
    });
    const rows = [
      ['busy', 'acme'],
      ['moved', 'acme'],
      ['later', 'later'],
      ['well', 'acme'],
    ];
    await site.db.query('DELETE FROM outbox');
    await site.db.query(
      `INSERT INTO outbox (url, credentials, payload) VALUES ${rows.map(([path, name]) => `('${subscriber.url}/${path}', '${name}', '{}')`)}`,
    );
    const unsent = async () =>
      (await site.db.query('SELECT error FROM outbox WHERE CAST(sent AS int) = 0 ORDER BY id')).map(
        ({ error }) => error,
      );
    await expect.poll(unsent).toEqual(['HTTP 503', 'HTTP 302', 'There are no credentials named later.']);
    await expect
      .poll(async () => (await get('/api/runs?job=webhooks')).items[0])
      .toMatchObject({ status: 'failed', error: 'Webhooks that failed: 3' });
    expect((await get('/api/jobs/webhooks')).schedule).not.toBeNull();

    await site.apply({ credentials: { later: { type: 'token', token: 'c2VjcmV0' } } });
    isWell = true;
    await run('webhooks');
    expect([await unsent(), subscriber.received.filter(({ url }) => url === '/well').length]).toEqual([
      [],
      1,
    ]);
  });

  test('an export is polled with a delay, and its host never sees the login', async () => {
    const files = await serve(() => '\uFEFFItem name;Amount\r\n"Säng; bred";2\r\nStol;4\r\n');
    const api = await serve((_, count) =>
      JSON.stringify({ id: 'e1', url: count < 3 ? null : `${files.url}/e1.csv?sig=a%2Fb` }),
    );
    await follow(site, engine, 'export', { api: api.url, files: files.url }, { REPORTS_TOKEN: 'our-token' });
    await run('export');

    expect(api.received.map(({ url, headers }) => `${url} ${headers.authorization}`)).toEqual(
      ['/exports', '/exports/e1', '/exports/e1'].map((url) => `${url} Bearer our-token`),
    );
    expect(api.received[2].at - api.received[1].at).toBeGreaterThanOrEqual(2000);
    expect(files.received.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/e1.csv?sig=a%2Fb', undefined],
    ]);
    expect(await site.db.query('SELECT * FROM sale ORDER BY amount')).toEqual([
      { item: 'Säng; bred', amount: 2 },
      { item: 'Stol', amount: 4 },
    ]);
  });

  test('a service account signs its assertion', async () => {
    const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    site.write('robot.pem', privateKey.export({ format: 'pem', type: 'pkcs8' }));
    const api = await serve(({ url, headers }) =>
      url === '/token' ? '{"access_token":"granted"}' : headers.authorization,
    );
    await follow(site, engine, 'account', { api: api.url });
    expect((await run('account')).result).toEqual({ reply: 'Bearer granted' });

    const form = new URLSearchParams(String(api.received[0].body));
    expect([form.get('grant_type'), api.received[0].headers.authorization]).toEqual([
      'urn:ietf:params:oauth:grant-type:jwt-bearer',
      undefined,
    ]);
    const expected = {
      issuer: 'robot@example.com',
      audience: `${api.url}/token`,
      maxTokenAge: 300,
      requiredClaims: ['exp', 'jti'],
    };
    expect(await jwtVerify(form.get('assertion'), publicKey, expected)).toMatchObject({
      payload: { scope: 'files.read' },
      protectedHeader: { kid: 'key-1' },
    });
  });

  test('a form and a file arrive as they were selected', async () => {
    const api = await serve();
    await follow(site, engine, 'forms', { api: api.url });
    await run('forms');
    const [note, upload] = await Promise.all(
      api.received.map(({ body, headers }) => new Response(body, { headers }).formData()),
    );

    expect(Object.fromEntries(note)).toEqual({ title: 'Räkning & kvitto', copies: '2' });
    expect([...upload.keys(), upload.get('folder')]).toEqual(['folder', 'file', 'Invoices']);
    const file = upload.get('file');
    expect([file.name, file.type, Buffer.from(await file.arrayBuffer()).toString('hex')]).toEqual([
      'Räkning.pdf',
      'application/pdf',
      '255044460aff',
    ]);
  });

  test("a SOAP header reaches the soap package's server", async () => {
    const http = createServer();
    const api = await listen(http);
    onTestFinished(api.close);
    const GetStock = ({ Sku }, _done, { Session }) => ({
      Units: Sku === 'A-7' && Session.Warehouse === 'north' ? 12 : 0,
    });
    const xml = readFileSync(new URL('stock.wsdl', import.meta.url), 'utf8');
    await new Promise((callback) =>
      listenForSoap(http, {
        path: '/stock',
        services: { Stock: { StockSoap: { GetStock } } },
        xml,
        callback,
      }),
    );
    await follow(site, engine, 'soap', { api: api.url });
    expect((await run('soap')).result).toEqual({ units: 12 });
  });

  test('credentials are filled into a body, by a guid that applying again keeps', async () => {
    const api = await serve();
    const env = { CARRIER_PASSWORD: 'so "secret"' };
    await follow(site, engine, 'body', { api: api.url }, env);
    const exported = await site.succeed(['export']);
    await site.succeed(['apply', 'body.yaml'], { env });
    expect(await site.succeed(['export'])).toBe(exported);

    const { id } = await run('body');
    expect(JSON.parse(api.received[0].body)).toEqual({ user: 'shop', pin: env.CARRIER_PASSWORD });
    const [call] = (await get(`/api/calls?runId=${id}`)).items;
    expect(JSON.parse((await get(`/api/calls/${call.id}`)).requestBody)).toEqual({
      user: 'shop',
      pin: '********',
    });
  });
});
