import { readdirSync, readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { signedInUser } from '../support/signed-in.js';
import { PROCEDURES, useRegistry } from './fixtures.js';

/** Every route that the source declares below /api, so that a new one cannot be left out of the walk. */
function declaredRoutes() {
  const sources = readdirSync('libs', { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file));
  return sources
    .flatMap((file) => readFileSync(`libs/${file}`, 'utf8').split('@Controller(').slice(1))
    .filter((controller) => controller.startsWith("'api"))
    .flatMap((controller) =>
      [...controller.matchAll(/@(Get|Post|Put|Patch|Delete)\((?:'(.*?)')?\)/g)].map(
        ([, verb, path]) => `${verb.toUpperCase()} /${controller.split("'")[1]}${path ? `/${path}` : ''}`,
      ),
    );
}

onEachEngine('the administration API', (engine) => {
  const site = useProcgate(engine);
  const registry = useRegistry();
  let server, description;

  /** Each answer is also held against the OpenAPI description. */
  async function ask(method, path, body?, headers = AS_ADMIN) {
    const init = {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    };
    const response = await server.fetch(`/api/admin/${path}`, init);
    const answer = response.status === 204 ? undefined : await response.json();
    const [, item] = Object.entries(description.paths).find(([route]) =>
      new RegExp(`^${route.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`).test(`/api/admin/${path}`),
    );
    const { responses } = item[method.toLowerCase()];
    const content = (response.ok ? responses[response.status] : description.components.responses.Error)
      .content;
    if (content) z.fromJSONSchema(content['application/json'].schema).parse(answer);
    return { status: response.status, ...answer };
  }
  const save = (path, body, revision = null) => ask('PUT', `definitions/${path}`, { body, revision });
  const changesOf = async (name) => (await ask('GET', `changes?name=${name}`)).items;

  beforeAll(async () => {
    await site.db.script(PROCEDURES);
    server = await site.serve();
    description = await (await server.fetch('/api/admin/openapi.json', { headers: AS_ADMIN })).json();
  });

  test('its description is valid, and has every route', async () => {
    expect(await new Validator().validate(structuredClone(description))).toEqual({ valid: true });
    const described = Object.entries(description.paths).flatMap(([path, item]) =>
      Object.keys(item).map((verb) => `${verb.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}`),
    );
    const declared = declaredRoutes().filter(
      (route) => route.includes(' /api/admin/') && !route.endsWith('openapi.json'),
    );
    expect(described.sort()).toEqual(declared.sort());
  });

  test('every key of every definition is described', async () => {
    const undescribed = [];
    const { status, ...schemas } = await ask('GET', 'schemas');
    JSON.stringify(schemas, (key, value) => {
      if (key === 'properties')
        undescribed.push(...Object.keys(value).filter((name) => !value[name].description));
      return value;
    });
    expect([status, undescribed]).toEqual([200, []]);
  });

  test('on every route, operators get runs and the call log, administrators everything, others nothing', async () => {
    await save('services/walked', { baseUrl: registry.url, methods: { listOwners: {} } });
    await save('jobs/walked', { service: 'walked', procedure: 'app.owner_sync' });
    const run = await (
      await server.fetch('/api/jobs/walked/runs?wait=60', {
        method: 'POST',
        headers: AS_ADMIN,
        body: '{"debug":true}',
      })
    ).json();
    const callers = {
      stranger: {},
      user: (await signedInUser(site.db, { functions: ['Other'] })).headers,
      operator: (await signedInUser(site.db, { functions: ['OperateJobs'] })).headers,
      administrator: (await signedInUser(site.db, { username: 'first', functions: ['Administer'] })).headers,
    };
    const routes = [
      ...declaredRoutes(),
      'GET /console',
      'GET /console/users',
      'GET /console/assets/x.js',
      'GET /queues',
      'GET /queues/api/queues',
      'GET /metrics',
    ];
    expect(routes.length).toBeGreaterThan(45);

    for (const route of routes) {
      const [method, path] = route
        .replace(':job', 'walked')
        .replace('runs/:id', `runs/${run.id}`)
        .replace(/:\w+/g, '999999')
        .split(' ');
      const outcomes = {};
      for (const [who, headers] of Object.entries(callers)) {
        const response = await server.fetch(path, { method, headers });
        const text = await response.text();
        // Any user may ask for the jobs and runs that are open to them, which here is none.
        const sawNothing =
          who === 'user' &&
          (/^\{"items":\[\]/.test(text) || (response.status === 404 && path.includes(run.id)));
        outcomes[who] =
          response.status === 401 || response.status === 403 || sawNothing
            ? 'no'
            : response.status < 500
              ? 'yes'
              : text;
      }
      const operator = /^\/(api\/admin|metrics)/.test(path) ? 'no' : 'yes';
      expect(outcomes, route).toEqual({ stranger: 'no', user: 'no', operator, administrator: 'yes' });

      if (method === 'GET') continue;
      const forged = await server.fetch(path, {
        method,
        headers: { ...callers.administrator, 'sec-fetch-site': 'cross-site' },
      });
      expect(forged.status, `${route} from another site`).toBe(403);
    }
  });

  test('a wrong definition gives each problem with its path, and two editors cannot overwrite each other', async () => {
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
        await server.fetch('/ws/fleet/v1/cars/1', {
          headers: { authorization: `Basic ${btoa(`partner:${secret}`)}` },
        })
      ).status;

    const [first, second] = [await rotate(true), await rotate(true)];
    expect([await statusWith(first), await statusWith(second)]).toEqual([200, 200]);
    const third = await rotate(false);
    expect([await statusWith(second), await statusWith(third)]).toEqual([401, 200]);
    expect(
      JSON.stringify([await ask('GET', 'definitions'), await changesOf('partner')]) + server.output(),
    ).not.toContain(third);

    for (const span of ['hour', 'week']) {
      const { items } = await ask('GET', `traffic?span=${span}`);
      const total = (key) => items.reduce((sum, period) => sum + period[key], 0);
      expect([total('answered'), total('refused'), total('failed')]).toEqual([3, 1, 0]);
    }
  });

  test('the last administrator cannot be removed, by any route or by two at once', async () => {
    const [first] = (await ask('GET', 'users?search=FIRST')).items;
    const change = (id, body) => ask('PATCH', `users/${id}`, body);
    for (const body of [{ isEnabled: false }, { functions: [] }])
      expect((await change(first.id, body)).status).toBe(409);

    const { id: roleId } = await ask('POST', 'roles', { name: 'Chief', functions: ['administer'] });
    expect(await change(first.id, { roleId, functions: [] })).toMatchObject({
      status: 200,
      roleId,
      functions: [],
    });
    expect((await ask('PUT', `roles/${roleId}`, { name: 'Chief', functions: [] })).ErrorMessage).toContain(
      'last administrator',
    );
    expect((await ask('DELETE', `roles/${roleId}`)).status).toBe(409);
    const administer = (await ask('GET', 'functions')).items.find(({ name }) => name === 'Administer');
    expect((await ask('DELETE', `functions/${administer.id}`)).status).toBe(409);

    const second = await signedInUser(site.db, { role: 'Chief' });
    const both = await Promise.all([first.id, second.userId].map((id) => change(id, { roleId: null })));
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  test('users are edited, signed out and disabled, and wrong values are named', async () => {
    const { userId, headers } = await signedInUser(site.db, { username: '50%_off' });
    await signedInUser(site.db, { username: '500 off' });
    expect((await ask('GET', `users?search=${encodeURIComponent('0%_')}`)).items.map(({ id }) => id)).toEqual(
      [userId],
    );
    expect(await ask('PATCH', `users/${userId}`, { firstName: 'Åsa' })).toMatchObject({
      firstName: 'Åsa',
      sessions: [{ provider: 'test' }],
    });
    for (const wrong of [{ roleId: 999 }, { functions: ['Nope'] }, { email: 'x'.repeat(321) }]) {
      expect((await ask('PATCH', `users/${userId}`, wrong)).Problems[0].path[0]).toBe(Object.keys(wrong)[0]);
    }
    expect((await ask('POST', 'roles', { name: 'CHIEF', functions: [] })).ErrorMessage).toBe(
      'name is taken.',
    );

    expect((await server.fetch('/auth/me', { headers })).status).toBe(200);
    await ask('DELETE', `users/${userId}/sessions`);
    expect((await server.fetch('/auth/me', { headers })).status).toBe(401);
    expect((await ask('PATCH', `users/${userId}`, { isEnabled: false })).isEnabled).toBe(false);
  });

  test('logs are searched and paged', async () => {
    for (const text of ['one', 'two', 'three']) {
      await site.db.query({
        postgres: `SELECT procgate.log_warning('Step ${text}')`,
        mssql: `EXEC SoftadminApi.Log_LogWarning 'Step ${text}'`,
      });
    }
    const messages = (page) => page.items.map(({ message }) => message);
    const first = await ask('GET', 'logs/procedures?level=Warning&search=step&limit=2');
    const second = await ask('GET', `logs/procedures?level=Warning&search=step&limit=2&cursor=${first.next}`);
    expect([messages(first), messages(second), second.next]).toEqual([
      ['Step three', 'Step two'],
      ['Step one'],
      null,
    ]);
    expect((await ask('GET', 'logs/procedures?from=2999-01-01T00:00:00Z')).items).toEqual([]);
    expect((await ask('GET', 'logs/procedures?from=yesterday')).status).toBe(400);

    await server.fetch('/auth/login', {
      method: 'POST',
      body: new URLSearchParams({ username: 'nobody', password: 'wrong' }),
    });
    expect((await ask('GET', 'logs/logins?result=refused')).items).toMatchObject([{ provider: 'local' }]);
  });
});
