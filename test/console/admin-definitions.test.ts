import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { newKey } from '../sign-in/support/keys.js';
import { onEachEngine } from '../support/engines.js';
import { useAdminApi } from './admin-api.js';
import { useRegistry } from './fixtures.js';

onEachEngine('editing definitions', (engine) => {
  const api = useAdminApi(engine);
  const { ask, save } = api;
  const registry = useRegistry();
  const changesOf = async (name) => (await ask('GET', `changes?name=${name}`)).items;

  test('a wrong definition gives each problem with its path, and two editors cannot overwrite each other', async () => {
    await save('services/walked', { baseUrl: registry.url, methods: {} });
    await save('jobs/walked', { service: 'walked', procedure: 'app.owner_sync' });
    const wrong = await save('jobs/sync', {
      service: 'walked',
      procedure: 'p',
      concurrency: 0,
      mod: 'single',
    });
    expect(wrong.Problems.map(({ path }) => path.join('.')).sort()).toEqual([
      'jobs.sync.concurrency',
      'jobs.sync.mod',
    ]);

    const { revision } = await save('settings/Shared', 'first');
    const both = await Promise.all([
      save('settings/Shared', 'mine', revision),
      save('settings/Shared', 'theirs', revision),
    ]);
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect((await save('settings/Shared', 'again')).ErrorMessage).toBe('Shared exists already.');
    expect((await ask('DELETE', `definitions/settings/Shared?revision=${revision}`)).status).toBe(409);

    const used = await ask('GET', 'definitions/services/walked');
    expect(
      (await ask('DELETE', `definitions/services/walked?revision=${used.revision}`)).ErrorMessage,
    ).toContain('jobs.walked.service names walked');
  });

  test('a change is recorded with who and when, and reverting it keeps later ones', async () => {
    let { revision, body } = await save('credentials/login', {
      type: 'account',
      accountName: 'a',
      password: 'first-secret',
    });
    ({ revision, body } = await save('credentials/login', { ...body, password: 'second-secret' }, revision));
    await save('credentials/login', { ...body, accountName: 'b' }, revision);
    const [renamed, replaced, added] = await changesOf('login');
    expect(replaced).toMatchObject({
      action: 'changed',
      changedBy: 'admin token',
      differences: [{ path: ['password'], before: '********', after: '********' }],
    });
    expect(renamed.differences).toEqual([{ path: ['accountName'], before: 'a', after: 'b' }]);
    expect(JSON.stringify([added, await ask('GET', 'definitions')])).not.toMatch(/(first|second)-secret/);

    expect((await ask('POST', `changes/${added.id}/revert`)).status).toBe(409);
    expect((await ask('POST', `changes/${replaced.id}/revert`)).status).toBe(204);
    await save('services/guarded', {
      baseUrl: registry.url,
      auth: { type: 'basic', credentials: 'login' },
      methods: { Get: { path: '/o/{Id}' } },
    });
    const { exchanges } = await ask('POST', 'services/guarded/trials', {
      method: 'Get',
      values: { Id: 'a/b' },
    });
    expect(registry.requests.at(-1)).toMatchObject({
      url: '/o/a%2Fb',
      headers: { authorization: `Basic ${btoa('b:first-secret')}` },
    });
    expect(JSON.stringify(exchanges)).not.toContain(btoa('b:first-secret'));
    expect((await ask('POST', 'services/guarded/trials', { method: 'Get' })).error).toContain('{Id}');
  });

  test('a removed definition can be brought back', async () => {
    const { revision } = await save('settings/Gone', 'soon');
    await ask('DELETE', `definitions/settings/Gone?revision=${revision}`);
    expect((await ask('GET', 'definitions/settings/Gone')).status).toBe(404);
    await ask('POST', `changes/${(await changesOf('Gone'))[0].id}/revert`);
    expect((await ask('GET', 'definitions/settings/Gone')).body).toBe('soon');
  });

  test("a client's secret is shown once and rotates, and its traffic is counted", async () => {
    await save('clients/partner', {});
    const method = { verb: 'GET', path: '/cars/{CarId}', procedure: 'app.car_get', response: 'row' };
    await save('apis/fleet', { clients: ['partner'], versions: { v1: { methods: { get: method } } } });
    const rotate = async (keepPrevious) => {
      const { revision } = await ask('GET', 'definitions/clients/partner');
      return (await ask('POST', 'clients/partner/secret', { revision, keepPrevious })).secret;
    };
    const statusWith = async (secret) =>
      (
        await api.server.fetch('/ws/fleet/v1/cars/1', {
          headers: { authorization: `Basic ${btoa(`partner:${secret}`)}` },
        })
      ).status;

    const [first, second] = [await rotate(true), await rotate(true)];
    expect([await statusWith(first), await statusWith(second)]).toEqual([200, 200]);
    const third = await rotate(false);
    expect([await statusWith(second), await statusWith(third)]).toEqual([401, 200]);
    expect(
      JSON.stringify([await ask('GET', 'definitions'), await changesOf('partner')]) + api.server.output(),
    ).not.toContain(third);

    for (const span of ['hour', 'week']) {
      const { items } = await ask('GET', `traffic?span=${span}`);
      const total = (key) => items.reduce((sum, period) => sum + period[key], 0);
      expect([total('answered'), total('refused'), total('failed')]).toEqual([3, 1, 0]);
    }
  });

  test('each change is shown against the one before it, across pages and among those to others', async () => {
    let revision = null;
    for (const value of ['a', 'b', 'c']) {
      ({ revision } = await save('settings/Paged', value, revision));
      await save(`settings/Other ${value}`, 'other');
    }
    const first = await ask('GET', 'changes?name=Paged&limit=2');
    const second = await ask('GET', `changes?name=Paged&limit=2&cursor=${first.next}`);
    expect([...first.items, ...second.items].flatMap(({ differences }) => differences)).toEqual([
      { path: [], before: 'b', after: 'c' },
      { path: [], before: 'a', after: 'b' },
      { path: [], after: 'a' },
    ]);
  });

  test('a name is matched exactly, and one that the database could not hold is refused', async () => {
    await save('settings/Exact', 'x');
    for (const name of ['exact', 'Exact%20', 'Exact%00'])
      expect((await ask('GET', `definitions/settings/${name}`)).status, name).toBe(404);
    expect((await save('settings/exact', 'x')).ErrorMessage).toContain('differs only in case from Exact');
    expect((await save(`settings/${'🙂'.repeat(101)}`, 'x')).ErrorMessage).toContain('up to 200 characters');
  });

  test("a client's certificate is on the overview, however it was pasted", async () => {
    const { base64 } = await newKey('pasted');
    await save('clients/pasted', { certificate: base64 });
    expect((await ask('GET', 'status')).certificates).toMatchObject([
      { name: 'pasted', subject: 'CN=pasted' },
    ]);
  });

  test('an OpenAPI file is imported, and one that is broken is refused with its line', async () => {
    const read = (text) => ask('POST', 'service-descriptions', { content: btoa(text) });
    expect((await read('paths: { /a: { get: { operationId: A } } }')).methods).toEqual({
      A: { verb: 'GET', path: '/a' },
    });
    expect((await read('paths:\n  a: b: c')).ErrorMessage).toContain('not valid JSON or YAML, at line 2');
  });

  test('a WSDL file is imported in the code page that it declares', async () => {
    const wsdl = readFileSync('test/calling/shop.wsdl', 'utf8').replace(/^<\?xml.*\?>/, '');
    const bytes = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?><!-- Växjö -->${wsdl}`, 'latin1');
    const { soap } = await ask('POST', 'service-descriptions', { content: bytes.toString('base64') });
    expect(soap.wsdl).toContain('Växjö');
  });

  test('a preview has details only if they are asked for, and a request is held against the router', async () => {
    const car = { verb: 'GET', path: '/cars/{CarId}', procedure: 'app.car_get', contract: 'plain' };
    const edit = {
      revision: null,
      body: { versions: { v1: { methods: { car, mine: { ...car, path: '/cars/mine' } } } } },
    };
    expect(Object.keys(await ask('POST', 'definitions/apis/routed/previews', edit))).toEqual([
      'status',
      'widens',
    ]);
    expect(await ask('POST', 'definitions/apis/routed/previews?details=true', edit)).toMatchObject({
      effects: ['routed/v1 now serves GET /cars/{CarId}, GET /cars/mine.'],
      differences: [{ path: [], after: edit.body }],
      warnings: [],
    });

    await save('apis/routed', edit.body);
    const { overloads } = await ask('GET', 'apis/routed/request-form?version=v1&method=car&verb=GET');
    expect(overloads).toMatchObject([
      { arguments: [{ name: 'CarId', in: 'path', required: true }], body: null },
    ]);
    const meant = { version: 'v1', method: 'car', verb: 'GET', overload: overloads[0].identity, names: [] };
    const problemOf = async (path, value) =>
      (await ask('POST', 'apis/routed/request-checks', { ...meant, path, pathValues: [value] })).problem;
    expect(await problemOf('/cars/7', '7')).toBeNull();
    expect(await problemOf('/cars/mine', 'mine')).toContain('another method, mine');
    expect(await problemOf('/cars/', '')).toContain('does not lead to car');
    expect(await problemOf('/cars/%', '%')).toContain('does not lead to car');
    expect(await problemOf('/cars/7', '8')).toContain('other values');
  });
});
