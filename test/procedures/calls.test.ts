import { expect, test } from 'vitest';
import {
  bindArguments,
  Catalog,
  HTTP_HEADER_TABLE,
  MissingProcedureError,
  ProcedureRunner,
  rowsToJson,
  SqlError,
} from '#procedures';
import { useCore } from '../support/core.js';
import { onEachEngine, onEngine } from '../support/engines.js';

const objects = (set) => rowsToJson(set).map((text) => JSON.parse(text));

onEachEngine('calling a procedure', (engine) => {
  const core = useCore(engine, { PROCGATE_POOL_SIZE: '1' });
  const call = (name, options?) => core.get(ProcedureRunner).call(name, options);
  const rows = async (name, values?) => (await call(name, { values })).sets[0].rows;

  test('it gets only what it declares, in any case; the rest is its default, or NULL', async () => {
    await core.db.script({
      postgres: `CREATE SCHEMA app;
        CREATE FUNCTION app.car_get(p_car_id int, plain text, p_colour text DEFAULT 'red') RETURNS TABLE (a int, b text, c text)
        LANGUAGE sql AS 'SELECT p_car_id, plain, p_colour';`,
      mssql: `CREATE SCHEMA app\nGO
        /* @Plain = 1 AS ${'a long comment '.repeat(400)} */ CREATE PROCEDURE app.Car_Get (@CarId AS int, @Plain varchar(9), -- = 2
          @Colour varchar(9) = 'red') AS SELECT @CarId, @Plain, @Colour`,
    });
    expect(await rows('app.Car_Get', { CARID: '7', Undeclared: 'x' })).toEqual([['7', null, 'red']]);
    expect(await rows('app.Car_Get', { Colour: null })).toEqual([[null, null, null]]);
    expect(await core.get(Catalog).list()).toContainEqual(expect.stringMatching(/^app\.car_get$/i));
  });

  test('several sets, an unnamed column, branches, a temp table and messages', async () => {
    await core.db.script({
      postgres: `CREATE FUNCTION untidy(p_branch int) RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
        DECLARE first refcursor; second refcursor := 'an "odd" name';
        BEGIN
          RAISE NOTICE 'hello';
          CREATE TEMP TABLE scratch AS SELECT 5 AS five;
          OPEN first FOR SELECT 1 + 1; RETURN NEXT first;
          IF p_branch = 1 THEN OPEN second FOR SELECT * FROM scratch; ELSE OPEN second FOR SELECT 'x' AS other WHERE false; END IF;
          RETURN NEXT second;
        END $$`,
      mssql: `CREATE PROCEDURE untidy @Branch int AS
        PRINT 'hello';
        SELECT 5 AS five INTO #scratch;
        SELECT 1 + 1;
        IF @Branch = 1 SELECT * FROM #scratch ELSE SELECT 'x' AS other WHERE 1 = 0;`,
    });
    const one = await call('untidy', { values: { Branch: 1 } });
    expect(one.sets.map(objects)).toEqual([[{ Column1: 2 }], [{ five: 5 }]]);
    expect(one.messages).toEqual(['hello']);
    const { sets } = await call('untidy', { values: { Branch: 2 } });
    expect(sets[1]).toMatchObject({ columns: [{ name: 'other' }], rows: [] });
  });

  test('an input table holds no, one or many rows, in order', async () => {
    await core.db.script({
      postgres: `CREATE FUNCTION headers(http_header procgate.http_header[]) RETURNS TABLE (n text, v text)
        LANGUAGE sql AS 'SELECT http_header_name, http_header_value FROM unnest(http_header)'`,
      mssql: `CREATE PROCEDURE inner_headers AS SELECT HttpHeaderName, HttpHeaderValue FROM #HttpHeader\nGO
        CREATE PROCEDURE headers AS EXEC inner_headers`,
    });
    const awkward = ['z', `a "b", (c) {d} \\e 'f' 🚲`];
    for (const given of [[], [awkward], [awkward, ['a', ''], ['NULL', null], ['long', 'x'.repeat(5000)]]]) {
      const { sets } = await call('headers', { tables: [{ table: HTTP_HEADER_TABLE, rows: () => given }] });
      expect(sets[0].rows).toEqual(given);
    }
  });

  test('a large input table arrives whole, or is refused where the engine would garble it', async () => {
    const given = Array.from({ length: 3000 }, (_, at) => [`name ${at}`, at % 2 ? 'Åsa 🚲' : null]);
    const send = (all) => call('headers', { tables: [{ table: HTTP_HEADER_TABLE, rows: () => all }] });
    expect((await send(given)).sets[0].rows).toEqual(given);

    const quoted = [...given, ['last', '"quoted"']];
    if (await core.db.isBabelfish()) await expect(send(quoted)).rejects.toThrow('Babelfish cannot');
    else expect((await send(quoted)).sets[0].rows).toEqual(quoted);
  });

  test('an input table that the procedure cannot read is never built', async () => {
    await core.db.script({
      postgres: "CREATE FUNCTION one(OUT n int) LANGUAGE sql AS 'SELECT 1'",
      mssql: 'CREATE PROCEDURE one AS SELECT 1 AS n',
    });
    const { sets } = await call('one', {
      tables: [{ table: HTTP_HEADER_TABLE, rows: () => expect.unreachable() }],
    });
    expect(sets[0].rows).toEqual([['1']]);
  });

  test('a list of objects fills a table-valued parameter', async () => {
    await core.db.script({
      postgres: `CREATE TYPE order_line AS (sku varchar(4), unit_price numeric(20, 2), photo bytea);
        CREATE FUNCTION lines(p_lines order_line[]) RETURNS SETOF order_line LANGUAGE sql AS 'SELECT * FROM unnest(p_lines)'`,
      mssql: `CREATE TYPE order_line AS TABLE (Sku varchar(4), UnitPrice decimal(20, 2), Photo varbinary(max))\nGO
        CREATE PROCEDURE lines @Lines order_line READONLY AS SELECT * FROM @Lines`,
    });
    const first = { sku: 'A', UnitPrice: '123456789012345678.90', Photo: 'AP8=' };
    const stored = ['A', '123456789012345678.90', Buffer.from([0, 255])];
    expect(await rows('lines', { Lines: [first] })).toEqual([stored]);
    expect(await rows('lines', { Lines: [first, { Sku: 'B' }] })).toEqual([stored, ['B', null, null]]);
    expect(await rows('lines', {})).toEqual([]);
    await expect(rows('lines', { Lines: [first, { Sku: 'ABCDE' }] })).rejects.toThrow(
      /Lines\[1]\.sku is too long/i,
    );
    await expect(rows('lines', { Lines: [{ Skew: 'A' }] })).rejects.toThrow(/Lines\[0] may only have sku/i);
  });

  test('output values come back', async () => {
    await core.db.script({
      postgres: `CREATE PROCEDURE outputs(OUT label text, INOUT total int DEFAULT 20) LANGUAGE plpgsql AS $$
        BEGIN total := total * 2; label := 'done'; END $$`,
      mssql:
        "CREATE PROCEDURE outputs @label nvarchar(9) OUTPUT, @total int = 20 OUTPUT AS SELECT @total = @total * 2, @label = 'done'",
    });
    const outputs = async (values) => {
      const result = await call('outputs', { values });
      return objects(result.output ?? result.sets[0]);
    };
    expect(await outputs({ Total: 4 })).toEqual([{ label: 'done', total: 8 }]);
    expect(await outputs({})).toEqual([{ label: 'done', total: 40 }]);
  });

  test('a bare JSON result of 5 KB is one document', async () => {
    await core.db.script({
      postgres:
        "CREATE FUNCTION document() RETURNS json LANGUAGE sql RETURN json_build_array(json_build_object('a', repeat('x', 5000)))",
      mssql:
        "CREATE PROCEDURE document AS SELECT REPLICATE(CAST('x' AS nvarchar(max)), 5000) AS a FOR JSON PATH",
    });
    const [set] = (await call('document')).sets;
    expect(set.isJsonDocument).toBe(true);
    expect(set.rows.map(([text]) => JSON.parse(text))).toEqual([[{ a: 'x'.repeat(5000) }]]);
  });

  test('a raised error names the procedure, and the connection serves on', async () => {
    await core.db.script({
      postgres:
        "CREATE FUNCTION fails() RETURNS void LANGUAGE plpgsql AS $$ BEGIN RAISE EXCEPTION 'first'; END $$",
      mssql:
        "CREATE PROCEDURE fails AS SELECT * FROM #HttpHeader; RAISERROR('first', 16, 1); RAISERROR('second', 16, 1);",
    });
    const tables = [{ table: HTTP_HEADER_TABLE, rows: () => [] }];
    for (let turn = 0; turn < 2; turn++) {
      const error = await call('fails', { tables }).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(SqlError);
      expect(error.message).toMatch(/fails failed: first/);
      expect(error.failure.messages).toEqual(
        engine.pick({ postgres: ['first'], mssql: ['first', 'second'] }),
      );
    }
  });

  test('an altered signature is picked up, and a dropped procedure fails alone', async () => {
    const create = (parameters, select) =>
      core.db.script({
        postgres: `DROP FUNCTION IF EXISTS shifting; CREATE FUNCTION shifting(${parameters.replaceAll('@', '')}) RETURNS text LANGUAGE sql RETURN ${select.replaceAll('@', '')}`,
        mssql: `DROP PROCEDURE IF EXISTS shifting\nGO\nCREATE PROCEDURE shifting ${parameters} AS SELECT ${select}`,
      });
    const values = { a: 'A', b: 'B', c: 'C' };
    await create('@a varchar(9)', '@a');
    expect(await rows('shifting', values)).toEqual([['A']]);
    await create('@b varchar(9)', '@b');
    expect(await rows('shifting', values)).toEqual([['B']]);
    // A new optional parameter breaks no call, so only the watcher can notice it.
    await create("@b varchar(9), @c varchar(9) = 'unset'", '@c');
    await expect.poll(() => rows('shifting', values)).toEqual([['C']]);

    await core.db.script({ postgres: 'DROP FUNCTION shifting', mssql: 'DROP PROCEDURE shifting' });
    await expect(call('shifting')).rejects.toBeInstanceOf(MissingProcedureError);
    expect(await rows('one')).toEqual([['1']]);
  });
});

onEngine('mssql', 'T-SQL alone', (engine) => {
  const core = useCore(engine);

  test('ALTER PROCEDURE is noticed when it only adds an optional parameter', async () => {
    const got = async () =>
      (await core.get(ProcedureRunner).call('grows', { values: { b: 2 } })).sets[0].rows;
    await core.db.script('CREATE PROCEDURE grows AS SELECT 0');
    expect(await got()).toEqual([['0']]);
    // Past the watcher's first look, which forgets every signature anyway.
    await expect.poll(() => core.get(Catalog).stamp).toBeDefined();
    await got();
    await core.db.script('ALTER PROCEDURE grows @b int = 1 AS SELECT @b');
    await expect.poll(got).toEqual([['2']]);
  });

  test('an OUTPUT parameter of a time may name no scale', async () => {
    await core.db
      .script(`CREATE PROCEDURE clock @a datetime2 OUTPUT, @b time OUTPUT, @c datetimeoffset OUTPUT,
      @d datetime2(7) OUTPUT AS SET @d = @a`);
    const values = { a: '2024-01-31T13:45:00.123456', b: '13:45:00.5', c: '2024-01-31T13:45:00+01:00' };
    const { output } = await core.get(ProcedureRunner).call('clock', { values });
    expect(output.rows).toEqual([[values.a, values.b, values.c, values.a]]);
  });

  test.for([
    ['text', 'plain', 'CAST(@given AS varchar(20))', 'plain'],
    ['ntext', 'åäö😼', 'CAST(@given AS nvarchar(20))', 'åäö😼'],
    ['image', Buffer.of(0, 255, 1), 'DATALENGTH(@given)', '3'],
  ])('a function may have a parameter of the type %s', async ([type, given, select, answer]) => {
    const name = `takes_${type}`;
    await core.db.script(
      `CREATE FUNCTION ${name}(@given ${type}) RETURNS TABLE AS RETURN SELECT ${select} AS got`,
    );
    const { sets } = await core.get(ProcedureRunner).call(name, { values: { given } });
    expect(sets[0].rows).toEqual([[answer]]);
    // Babelfish allows what SQL Server refuses with error 2739.
    const procedure = await core.get(Catalog).describe(name);
    expect(procedure.statements.for(bindArguments(procedure, { values: { given } }))).toMatch(
      /DECLARE @v0 \w+\(max\);/,
    );
  });
});

onEngine('postgres', 'PostgreSQL alone', (engine) => {
  const core = useCore(engine);
  const call = (name, values?) => core.get(ProcedureRunner).call(name, { values });

  test('arrays go in as lists and come out as JSON', async () => {
    await core.db
      .script(`CREATE FUNCTION lists(p_tags text[], VARIADIC p_ids bigint[]) RETURNS TABLE (tags text[], ids bigint[])
      LANGUAGE sql AS 'SELECT p_tags, p_ids'`);
    const { sets } = await call('lists', { Tags: ['a,"b"', null], Ids: ['9223372036854775807'] });
    expect(rowsToJson(sets[0])).toEqual(['{"tags":["a,\\"b\\"",null],"ids":[9223372036854775807]}']);
  });

  test("an enum, a domain's check and JSON refuse values by name", async () => {
    await core.db
      .script(`CREATE TYPE size AS ENUM ('S', 'L'); CREATE DOMAIN positive AS int CONSTRAINT above_zero CHECK (VALUE > 0);
      CREATE FUNCTION picky(p_size size DEFAULT 'S', p_count positive DEFAULT 1, p_doc jsonb DEFAULT '1') RETURNS void LANGUAGE sql AS ''`);
    await expect(call('picky', { Size: 'M' })).rejects.toThrow('Size must be one of S, L.');
    await expect(call('picky', { Count: 0 })).rejects.toThrow('Count breaks the rule above_zero.');
    await expect(call('picky', { Count: 1, Doc: '{' })).rejects.toThrow('Doc is not a valid jsonb.');
    expect((await call('picky')).sets).toEqual([]);
  });

  test('an overloaded name and an unnamed parameter are explained', async () => {
    await core.db
      .script(`CREATE FUNCTION twice(a int) RETURNS int RETURN 1; CREATE FUNCTION twice(b text) RETURNS int RETURN 2;
      CREATE FUNCTION nameless(int) RETURNS int RETURN 1;`);
    await expect(call('twice')).rejects.toThrow(/could mean public.twice\(.+\) and public.twice\(.+\)/);
    await expect(call('nameless')).rejects.toThrow('has a parameter with no name');
  });
});
