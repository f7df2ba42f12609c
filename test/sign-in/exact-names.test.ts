import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { PASSWORD, useTwoInstances } from './support/two-instances.js';

/** Spellings that some collation takes for the name itself: SQL Server's default one, or Babelfish's. */
const lookalikesOf = (name) => [
  `${name}😼`,
  `${name}\u{10400}`,
  `${name}\uFE0F`,
  String.fromCharCode(name.charCodeAt(0) + 0xfee0) + name.slice(1),
];

onEachEngine('A name that only looks like another', (engine) => {
  const { site, login } = useTwoInstances(engine);
  const outcome = (promise) => promise.catch((error) => error.message);

  beforeAll(async () => {
    const [roles, functions] = engine.pick({
      postgres: ['sso.group_role', 'sso.group_function'],
      mssql: ['sso.GroupRole', 'sso.GroupFunction'],
    });
    await site.db.query(
      `INSERT INTO ${roles} VALUES ('work', 'Admins', 'Chief', 1), ('work', 'staff', 'Clerk', 2)`,
    );
    await site.db.query(`INSERT INTO ${functions} VALUES ('work', 'Admins', 'Administer')`);
  });

  async function rightsFrom(claims) {
    const userId = await site.db.value(
      {
        postgres: `SELECT user_id FROM sso.oidc_sign_in('work', $1)`,
        mssql: `EXEC sso.OidcSignIn N'work', @0`,
      },
      [JSON.stringify({ sub: 'ada', ...claims })],
    );
    const [rights] = await site.db.query({
      postgres: `SELECT role_name AS name, (SELECT count(*)::int FROM procgate.user_function f WHERE f.user_id = u.user_id) AS functions
                 FROM procgate."user" u JOIN procgate.role USING (role_id) WHERE user_id = ${userId}`,
      mssql: `SELECT r.RoleName AS name, (SELECT COUNT(*) FROM SoftadminApi.UserFunction f WHERE f.UserId = u.UserId) AS functions
              FROM SoftadminApi.[User] u JOIN SoftadminApi.Role r ON r.RoleId = u.RoleId WHERE u.UserId = ${userId}`,
    });
    return rights;
  }

  test("gets nothing of a group's rights from the example procedure", async () => {
    const clerk = { name: 'Clerk', functions: 0 };
    expect(await rightsFrom({ groups: ['staff', 'Admins'] })).toEqual({ name: 'Chief', functions: 1 });
    for (const group of [...lookalikesOf('Admins'), 'Admins ', 'ADMINS'])
      expect(await rightsFrom({ groups: ['staff', group] }), group).toEqual(clerk);
    for (const claim of lookalikesOf('roles'))
      expect(await rightsFrom({ groups: 'staff', [claim]: 'Admins' }), claim).toEqual(clerk);
  });

  test("gets neither the role nor the user of another from the demo's procedure", async () => {
    await site.db.script('CREATE SCHEMA spokes');
    await site.db.script(readFileSync(`apps/demo/sql/${engine.name}/2-sign-in.sql`, 'utf8'));
    const signIn = (sub, group) =>
      site.db.value(
        {
          postgres: `SELECT user_id FROM spokes.sign_in('demo', $1, $2)`,
          mssql: `EXEC spokes.SignIn N'demo', @0, @1`,
        },
        [{ sub }, { groups: [group] }].map((claims) => JSON.stringify(claims)),
      );
    const mia = await signIn('mia', 'managers');
    expect([mia, await signIn('mia', 'managers')]).toEqual([expect.any(Number), mia]);
    for (const group of [...lookalikesOf('managers'), 'managers '])
      expect(await signIn('bo', group), group).toBeNull();
    for (const sub of [...lookalikesOf('mia'), 'MIA'])
      expect(await outcome(signIn(sub, 'riders')), sub).not.toBe(mia);
  });

  test('is not that role or function to the SQL API, which ignores case alone', async () => {
    const ensure = (what, name) =>
      site.db.value(
        {
          postgres: `SELECT procgate.${what.toLowerCase()}_ensure($1)`,
          mssql: `DECLARE @id int; EXEC SoftadminApi.${what}_Ensure @0, @id OUTPUT; SELECT @id AS id`,
        },
        [name],
      );
    const roleId = await ensure('Role', 'Säljare');
    const grant = (name) =>
      site.db.query(
        {
          postgres: `SELECT procgate.role_function_replace(${roleId}, ARRAY[$1::json ->> 0])`,
          mssql: `EXEC SoftadminApi.RoleFunction_Replace ${roleId}, @0`,
        },
        [JSON.stringify([name])],
      );
    await grant('ADMINISTER');
    for (const name of lookalikesOf('Administer'))
      await expect(grant(name), name).rejects.toThrow(/no function named/);

    for (const what of ['Role', 'Function']) {
      const id = await ensure(what, 'Seller');
      expect(await ensure(what, 'SELLER')).toBe(id);
      for (const name of lookalikesOf('Seller')) {
        const given = await outcome(ensure(what, name));
        expect(given, name).not.toBe(id);
        if (typeof given !== 'number') expect(given).toMatch(/cannot tell that name from/);
      }
    }
  });

  test("neither signs an administrator in, nor replaces that one's password", async () => {
    for (const [at, username] of lookalikesOf('root').entries())
      expect((await login({ username, from: `192.0.2.${at + 10}` })).status, username).toBe(401);
    const { code, stderr } = await site.run(['admin', 'create', 'root\uFE0F'], {
      input: 'another long password',
    });
    if (code !== 0) expect(stderr).toMatch(/cannot tell that name from root/);
    expect((await login({ from: '192.0.2.20' })).status).toBe(303);
  });

  test("has failures of its own, which another user's sign-in does not clear", async () => {
    await site.succeed(['admin', 'create', 'ro.ot'], { input: PASSWORD });
    const from = '192.0.2.30';
    const statuses = [];
    for (const form of [{ password: 'x' }, { username: 'ro.ot' }, { username: 'ROOT', password: 'x' }, {}])
      statuses.push((await login({ from, ...form })).status);
    expect(statuses).toEqual([401, 303, 401, 429]);
  });
});
