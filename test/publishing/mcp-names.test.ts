import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { ANN, BO, clients, useConsumers } from './consumers.js';
import { connectMcp, errorOf } from './mcp-support.js';

const SCHEMA = 'the_reports_of_the_sales_department';
const LONG = 'total_of_all_the_orders_in_the_';
const CUT = `${SCHEMA}_${LONG}`.slice(0, 64);

onEachEngine('the names of MCP tools', (engine) => {
  const end = engine.pick({ postgres: ';', mssql: '\nGO\n' });
  /** A function that gives its own name. */
  const create = (name) =>
    engine.pick({
      postgres: `CREATE FUNCTION ${name}() RETURNS text LANGUAGE sql AS $$ SELECT '${name}' $$;`,
      mssql: `CREATE FUNCTION ${name} () RETURNS nvarchar(200) AS BEGIN RETURN N'${name}' END\nGO\n`,
    });
  const schemas = [SCHEMA, 'a', 'a_b', 'early', 'early_bird'];
  const site = useConsumers(engine, {
    sql: [
      ...[...schemas, 'arg'].map((name) => `CREATE SCHEMA ${name}${end}`),
      ...[`${SCHEMA}.${LONG}year`, 'a_b.c', 'early_bird.x', 'arg.taken', 'a.mine'].map(create),
      engine.pick({
        postgres: `CREATE TYPE arg.rad AS ("månad" int, "the rest" text);
          CREATE FUNCTION arg.report("år" int, "är" int, ar int, "æø" int, rader arg.rad[], constructor jsonb DEFAULT NULL)
            RETURNS text LANGUAGE sql AS $$ SELECT concat("år", "är", ar, "æø", rader[1]."månad", rader[1]."the rest", constructor) $$;
          CREATE FUNCTION arg.report(other int) RETURNS text LANGUAGE sql AS 'SELECT other::text';`,
        mssql: `CREATE TYPE arg.rad AS TABLE (månad int, [the rest] nvarchar(9))
          GO
          CREATE PROCEDURE arg.report @år int, @är int, @ar int, @æø int, @rader arg.rad READONLY, @constructor nvarchar(99) = N'' AS
            SELECT CONCAT(@år, @är, @ar, @æø, månad, [the rest], @constructor) AS v FROM @rader`,
      }),
    ].join('\n'),
    definitions: {
      clients,
      apis: {
        shop: {
          mcp: true,
          clients: ['ann', 'bo'],
          contract: 'plain',
          versions: {
            v1: {
              routines: schemas.map((schema) => ({ match: `${schema}.*` })),
              methods: {
                'a.mine': { verb: 'POST', path: '/mine', procedure: 'arg.taken', clients: ['ann'] },
                report: { verb: 'POST', path: '/report', procedure: 'arg.report', response: 'value' },
              },
            },
          },
        },
      },
    },
  });
  const connect = (headers = ANN, { url } = site.server) => connectMcp(`${url}/ws/shop/v1/mcp`, headers);
  const run = (client, name) =>
    client.callTool({ name, arguments: {} }).then(
      ({ structuredContent }) => structuredContent?.result,
      ({ message }) => message.replace(/.*There is/, 'There is'),
    );
  const namesOf = async (client) =>
    Object.fromEntries((await client.listTools()).tools.map(({ title, name }) => [title, name]));
  async function nameOf(client, routine) {
    await expect.poll(() => namesOf(client)).toHaveProperty([routine]);
    return (await namesOf(client))[routine];
  }

  test('a name that was in use before the server started is kept, though nobody has asked for it yet', async () => {
    const table = engine.pick({
      postgres: 'procgate_private.tool_name_list',
      mssql: 'Procgate.ToolNameList',
    });
    await expect.poll(async () => Number(await site.db.value(`SELECT COUNT(*) FROM ${table}`))).toBe(1);
    await site.db.script(create('early.bird_x'));
    const client = await connect();
    expect(await nameOf(client, 'early.bird_x')).toBe('early_bird_x_2');
    expect(await run(client, 'early_bird_x')).toBe('early_bird.x');
  });

  test.each([
    ['is cut', CUT, `${SCHEMA}.${LONG}year`, `${SCHEMA}.${LONG}month`, `${SCHEMA}.${LONG}day`],
    ['has lost its dot', 'a_b_c', 'a_b.c', 'a.b_c', 'a."b c"'],
  ])('a name that %s stays with its routine, on every instance', async (_, name, first, second, third) => {
    const client = await connect();
    expect(await run(client, name)).toBe(first);
    await site.db.script(create(second));
    const secondName = await nameOf(client, second);
    expect([await run(client, name), await run(client, secondName)]).toEqual([first, second]);

    await site.db.script(`DROP FUNCTION ${first}${end}${create(third)}`);
    const elsewhere = await connect(BO, await site.another());
    const thirdName = await nameOf(elsewhere, third.replaceAll('"', ''));
    expect(await nameOf(client, third.replaceAll('"', ''))).toBe(thirdName);
    for (const one of [client, elsewhere]) {
      expect([await run(one, name), await run(one, secondName), await run(one, thirdName)]).toEqual([
        `There is no tool named ${name}.`,
        second,
        third,
      ]);
    }
    expect([secondName, thirdName].join()).toMatch(/^[\w-]{1,64},[\w-]{1,64}$/);

    await site.db.script(create(first));
    expect(await nameOf(client, first)).toBe(name);
  });

  test('a method and a routine of one name are two tools, whoever calls', async () => {
    const [ann, bo] = [await connect(), await connect(BO)];
    expect([await run(ann, 'a_mine'), await run(ann, 'a_mine_2')]).toEqual(['arg.taken', 'a.mine']);
    expect([await run(bo, 'a_mine'), await run(bo, 'a_mine_2')]).toEqual([
      'There is no tool named a_mine.',
      'a.mine',
    ]);
  });

  test("arguments and fields have names that the models' APIs take, and reach their own parameters", async () => {
    const client = await connect();
    const { inputSchema } = (await client.listTools()).tools.find(({ name }) => name === 'report');
    const aliases = {};
    JSON.stringify(inputSchema, (key, value) => {
      for (const [alias, { description = alias }] of key === 'properties' ? Object.entries(value) : [])
        aliases[description] = alias;
      for (const alias of key === 'required' ? value : []) expect(alias).toMatch(/^\w+$/);
      return value;
    });
    for (const alias of Object.values(aliases)) expect(alias).toMatch(/^[a-z]\w{0,63}$/);
    expect(aliases).toMatchObject({ år: 'ar_20f2968d', ar: 'ar' });

    const call = (given) => client.callTool({ name: 'report', arguments: given });
    const argumentsBy = (nameOf) => ({
      [nameOf('år')]: 1,
      [nameOf('är')]: 2,
      ar: 3,
      [nameOf('æø')]: 4,
      rader: [{ [nameOf('månad')]: 5, [nameOf('the rest')]: '6' }],
    });
    const byAlias = argumentsBy((name) => aliases[name]);
    expect((await call(byAlias)).content[0].text).toBe('"123456"');
    expect((await call(argumentsBy((name) => name))).structuredContent).toEqual({ result: '123456' });
    const withData = await call({ ...byAlias, constructor: { [aliases.år]: 7 } });
    expect(withData.structuredContent.result).toContain(`{"${aliases.år}":`);
    expect(errorOf(await call({ ...byAlias, år: 9 }))).toBe('år is given twice.');
  });
});
