import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { signedInUser } from '../support/signed-in.js';
import { useAdminApi } from './admin-api.js';

onEachEngine('changing rights with care', (engine) => {
  const api = useAdminApi(engine);
  const { site, ask, save } = api;
  const roleNamed = async (name) => (await ask('GET', 'roles')).items.find((role) => role.name === name);

  test('an edit of a user that began before a revocation is a conflict, even if SQL revoked', async () => {
    await signedInUser(site.db, { functions: ['Administer'] });
    const { userId } = await signedInUser(site.db, { functions: ['Administer'] });
    const path = `users/${userId}`;
    const opened = await ask('GET', path);
    await site.db.query({
      postgres: `SELECT procgate.user_function_replace(${userId}, '{}')`,
      mssql: `EXEC SoftadminApi.UserFunction_Replace ${userId}, N'[]'`,
    });
    const functions = [...opened.functions, 'OperateJobs'];
    expect(await ask('PATCH', path, { functions, version: opened.version })).toMatchObject({
      status: 409,
      ErrorMessage: expect.stringContaining('changed by someone else'),
    });

    const current = await ask('GET', path);
    expect(current.functions).toEqual([]);
    const saved = await ask('PATCH', path, { firstName: 'Åsa', version: current.version });
    expect((await ask('PATCH', path, { lastName: 'Ek', version: saved.version })).status).toBe(200);
    expect(await ask('PATCH', path, { functions })).toMatchObject({ status: 200, functions });
  });

  test('of two edits of one version of a role, one is stored, and an edit with no version always is', async () => {
    const { id } = await ask('POST', 'roles', { name: 'Chief', functions: ['Administer', 'OperateJobs'] });
    const { version } = await roleNamed('Chief');
    const put = (functions, more?) => ask('PUT', `roles/${id}`, { name: 'Chief', functions, ...more });
    const both = await Promise.all([put([], { version }), put(['OperateJobs'], { version })]);
    expect(both.map(({ status }) => status).sort()).toEqual([204, 409]);
    expect((await put(['Administer'], { version })).status).toBe(409);
    expect((await roleNamed('Chief')).functions).not.toContain('Administer');
    expect((await put(['Administer'])).status).toBe(204);
    expect((await roleNamed('Chief')).functions).toEqual(['Administer']);
  });

  test('enabling a user whom SQL disabled does not bring their sessions back', async () => {
    const { userId, headers } = await signedInUser(site.db);
    await site.db.query({
      postgres: `SELECT procgate.user_insert_update(p_id => ${userId}, p_is_enabled => false)`,
      mssql: `EXEC SoftadminApi.User_InsertUpdate @id = ${userId}, @IsEnabled = 0`,
    });
    expect(await ask('PATCH', `users/${userId}`, { isEnabled: true })).toMatchObject({ sessions: [] });
    expect((await api.server.fetch('/auth/me', { headers })).status).toBe(401);
  });

  test('the definitions that name a role or function are listed before it is renamed or removed', async () => {
    const role = await ask('POST', 'roles', { name: 'Clerk', functions: [] });
    const right = await ask('POST', 'functions', { name: 'Sell' });
    const car = { verb: 'GET', path: '/{CarId}', procedure: 'app.car_get', response: 'row' };
    await save('apis/desk', {
      roles: ['clerk'],
      versions: {
        v1: {
          methods: { car: { ...car, roles: ['Boss'] } },
          routines: [{ match: 'app.none*', functions: ['Sell'] }],
        },
      },
    });
    await save('services/registry', { baseUrl: 'http://127.0.0.1', methods: { listOwners: {} } });
    await save('jobs/sync', { service: 'registry', procedure: 'app.owner_sync', roles: ['Clerk'] });
    const warnings = async (path) => (await ask('GET', path)).items.sort();
    const lost = [/^apis.desk names the role Clerk/, /^jobs.sync names the role Clerk/].map((line) =>
      expect.stringMatching(line),
    );

    expect(await warnings(`roles/${role.id}/warnings`)).toEqual(lost);
    expect(await warnings(`roles/${role.id}/warnings?name=CLERK`)).toEqual([]);
    expect(await warnings(`roles/${role.id}/warnings?name=Boss`)).toEqual([
      expect.stringMatching(/^Access widens: apis.desk.versions.v1.methods.car names the role Boss/),
      ...lost,
    ]);
    expect(await warnings(`functions/${right.id}/warnings`)).toEqual([
      expect.stringMatching(/^apis.desk.versions.v1.routines\[0\] names the function Sell/),
    ]);
    expect((await ask('GET', 'roles/999/warnings')).status).toBe(404);

    expect((await ask('PUT', `roles/${role.id}`, { name: 'Teller', functions: [] })).status).toBe(204);
    await expect.poll(() => api.server.output()).toContain('jobs.sync names the role Clerk');
  });
});
