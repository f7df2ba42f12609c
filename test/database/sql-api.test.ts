import { beforeAll, expect, test } from 'vitest';
import { LocalAdministrators, Users } from '#domain';
import { useCore, withDomain } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';

const snake = (name) => name.replace(/(?<=[a-z])[A-Z]/g, '_$&').toLowerCase();
const literal = (value) => (value === null ? 'NULL' : `'${String(value).replaceAll("'", "''")}'`);

onEachEngine('the SQL API', (engine) => {
  const core = useCore(engine, {}, withDomain());

  /** User_InsertUpdate, as a procedure would call it. */
  function save({ id = null, ...values }) {
    const list = (format) =>
      Object.entries(values)
        .map(([name, value]) => `, ${format(name, literal(value))}`)
        .join('');
    return core.db.value({
      postgres: `SELECT procgate.user_insert_update(p_id => ${id}${list((name, value) => `p_${snake(name)} => ${value}`)})`,
      mssql: `DECLARE @id int = ${id}; EXEC SoftadminApi.User_InsertUpdate @id = @id OUTPUT${list((name, value) => `@${name} = ${value.replace(/^'/, "N'")}`)}; SELECT @id AS id`,
    });
  }
  const column = (name, id) =>
    core.db.value({
      postgres: `SELECT ${snake(name)} FROM procgate."user" WHERE user_id = ${id}`,
      mssql: `SELECT ${name} FROM SoftadminApi.[User] WHERE UserId = ${id}`,
    });
  const ensure = (kind, name) =>
    core.db.value({
      postgres: `SELECT procgate.${kind}_ensure('${name}')`,
      mssql: `DECLARE @id int; EXEC SoftadminApi.${kind}_Ensure '${name}', @id OUTPUT; SELECT @id AS id`,
    });
  const replace = (owner, id, names) =>
    core.db.query({
      postgres: `SELECT procgate.${owner}_function_replace(${id}, '{${names}}')`,
      mssql: `EXEC SoftadminApi.${owner}Function_Replace ${id}, '${JSON.stringify(names)}'`,
    });
  let swedish;
  beforeAll(async () => {
    swedish = await core.db.value({
      postgres: "SELECT language_id FROM procgate.language WHERE culture_code LIKE 'sv%' AND is_enabled",
      mssql: "SELECT LanguageId FROM SoftadminApi.Language WHERE CultureCode LIKE 'sv%' AND IsEnabled = 1",
    });
  });

  test('an insert has defaults, and users can hold a foreign key to it', async () => {
    const id = await save({ UserName: 'åsa', UserNameFirst: 'Åsa', UserNameLast: 'мос' });
    const columns = [
      'UsernameFull',
      'IsEnabled',
      'IsAdministrator',
      'RoleId',
      'LanguageId',
      'CreateDatetimeUtc',
    ];
    expect(await Promise.all(columns.map((name) => column(name, id)))).toEqual([
      'Åsa мос',
      true,
      false,
      null,
      1,
      expect.any(Date),
    ]);
    expect(await column('UsernameFull', await save({ UserName: 'first', UserNameFirst: 'Only' }))).toBe(
      'Only',
    );
    expect(await column('UsernameFull', await save({ UserName: 'last', UserNameLast: 'Only' }))).toBe('Only');

    await core.db.script(
      `CREATE TABLE owned (owner int REFERENCES ${engine.pick({ postgres: 'procgate."user"', mssql: 'SoftadminApi.[User] (UserId)' })})`,
    );
    await expect(core.db.query('INSERT INTO owned VALUES (999999)')).rejects.toThrow(/foreign key/i);
  });

  test('an update keeps the language and the enabled flag, but not the role or administrator rights', async () => {
    const RoleId = await ensure('Role', 'Keeper');
    const id = await save({
      UserName: 'kept',
      LanguageId: swedish,
      IsEnabled: 0,
      IsAdministrator: 1,
      RoleId,
    });
    const isAdministrator = (who) =>
      core.db.value({
        postgres: `SELECT procgate.user_is_softadmin_administrator(${who})`,
        mssql: `SELECT SoftadminApi.User_IsSoftadminAdministrator(${who}) AS it`,
      });
    expect([await isAdministrator(id), await isAdministrator('NULL')]).toEqual([true, false]);

    expect(await save({ id, UserName: 'renamed', IsEnabled: null })).toBe(id);
    const columns = ['Username', 'LanguageId', 'IsEnabled', 'IsAdministrator', 'RoleId'];
    expect(await Promise.all(columns.map((name) => column(name, id)))).toEqual([
      'renamed',
      swedish,
      false,
      false,
      null,
    ]);
  });

  test.for([
    [{ UserName: 'ÅSA' }, /unique|duplicate/i],
    [{ UserName: 'x'.repeat(121) }, /longer than 120/],
    [{}, /is required/],
    [{ UserName: 'new', Password: 'hunter2' }, /must be NULL or #SAME#/],
    [{ id: 999_999, UserName: 'ghost' }, /there is no user/],
  ])('a wrong user is refused, case %#', async ([values, message]) => {
    await expect(save(values)).rejects.toThrow(message);
  });

  test('#SAME# keeps a password, and NULL removes it', async () => {
    const administrators = core.get(LocalAdministrators);
    const verify = async (given) =>
      (await administrators.verify(await core.get(Users).findByName('root'), given))?.userId;
    const password = 'correct horse battery';
    expect(await administrators.create('Root', password)).toBe('created');
    const id = await verify(password);
    expect(await verify('wrong')).toBeUndefined();
    await save({ id, UserName: 'Root', Password: '#SAME#', IsAdministrator: 1 });
    expect(await verify(password)).toBe(id);
    expect((await core.get(Users).profile(id)).functions).toEqual(['Administer']);
    await save({ id, UserName: 'Root', Password: null, IsAdministrator: 1 });
    expect(await verify(password)).toBeUndefined();
    await expect(administrators.create('åsa', password)).rejects.toThrow('is a user already');
  });

  test("a user has their role's functions and their own", async () => {
    const RoleId = await ensure('Role', 'Clerk');
    expect(await ensure('Role', 'CLERK')).toBe(RoleId);
    for (const name of ['Read', 'Write']) await ensure('Function', name);
    const id = await save({ UserName: 'clerk', RoleId });
    await replace('Role', RoleId, ['read']);
    await replace('User', id, ['Write', 'Read', 'OperateJobs']);
    const profile = () => core.get(Users).profile(id);
    expect(await profile()).toMatchObject({ role: 'Clerk', functions: ['OperateJobs', 'Read', 'Write'] });

    await expect(replace('User', id, ['Wrtie'])).rejects.toThrow('There is no function named "Wrtie"');
    expect((await profile()).functions).toHaveLength(3);
    await replace('User', id, []);
    expect((await profile()).functions).toEqual(['Read']);
    await save({ id, IsEnabled: 0 });
    expect(await profile()).toBeUndefined();
  });

  test('each log procedure writes its level', async () => {
    const levels = ['Error', 'Warning', 'Information', 'Debug'];
    for (const level of levels) {
      await core.db.query({
        postgres: `SELECT procgate.log_${level}('Åsa')`,
        mssql: `EXEC SoftadminApi.Log_Log${level} @LogMessage = N'Åsa'`,
      });
    }
    const rows = await core.db.query({
      postgres: 'SELECT log_level, log_message FROM procgate.log ORDER BY log_id',
      mssql: 'SELECT LogLevel, LogMessage FROM SoftadminApi.Log ORDER BY LogId',
    });
    expect(rows.map(Object.values)).toEqual(levels.map((level) => [level, 'Åsa']));
  });
});
