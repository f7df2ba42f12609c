import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { usePublished } from './support.js';

const DEPLOYMENTS = { postgres: 60, mssql: 12 };
const CALLERS = 6;

/** The parameters have another order at every other deployment. `nextval` counts the runs, also those rolled back. */
function routines(turn) {
  const inOrder = (...parameters) => (turn % 2 ? parameters.reverse() : parameters).join(', ');
  const parameters = inOrder("a text DEFAULT 'A'", "b text DEFAULT 'B'");
  const tsql = inOrder("@a varchar(9) = 'A'", "@b varchar(9) = 'B'");
  const columns = 'SELECT @a AS a, @b AS b';
  return {
    postgres: [
      'DROP ROUTINE IF EXISTS app.reads, app.writes, app.commits, named',
      `CREATE FUNCTION app.reads(${parameters}) RETURNS TABLE (a text, b text) STABLE LANGUAGE sql AS 'SELECT a, b'`,
      `CREATE FUNCTION app.writes(${parameters}) RETURNS SETOF app.pair LANGUAGE plpgsql AS
        $$ BEGIN PERFORM nextval('runs'); RETURN NEXT (a, b)::app.pair; END $$`,
      `CREATE PROCEDURE app.commits(${inOrder("INOUT a text DEFAULT 'A'", "INOUT b text DEFAULT 'B'")}) LANGUAGE plpgsql AS
        $$ BEGIN PERFORM nextval('runs'); COMMIT; END $$`,
      `CREATE FUNCTION named(${parameters}) RETURNS SETOF app.pair LANGUAGE sql AS $$ SELECT nextval('runs'); SELECT a, b $$`,
    ],
    mssql: [
      'DROP FUNCTION IF EXISTS app.reads',
      ...['app.writes', 'app.commits', 'named'].map((name) => `DROP PROCEDURE IF EXISTS ${name}`),
      `CREATE FUNCTION app.reads(${tsql}) RETURNS TABLE AS RETURN ${columns}`,
      ...['app.writes', 'app.commits', 'named'].map(
        (name) => `CREATE PROCEDURE ${name} ${tsql} AS INSERT INTO runs (n) VALUES (1); ${columns}`,
      ),
    ],
  };
}

onEachEngine('routines that are dropped and made anew in one transaction', (engine) => {
  const site = usePublished(engine, {
    sql: {
      postgres: `CREATE SCHEMA app; CREATE TYPE app.pair AS (a text, b text); CREATE SEQUENCE runs; ${routines(0).postgres.join(';')}`,
      mssql: ['CREATE SCHEMA app', 'CREATE TABLE runs (n int)', ...routines(0).mssql].join('\nGO\n'),
    },
    definitions: {
      apis: {
        a: {
          anonymous: true,
          versions: {
            v1: {
              routines: [{ match: 'app.*', response: 'row' }],
              methods: {
                named: {
                  verb: 'POST',
                  path: '/named',
                  procedure: 'named',
                  contract: 'plain',
                  response: 'row',
                },
              },
            },
          },
        },
      },
    },
  });
  const deploy = (turn) => {
    const { postgres, mssql } = routines(turn);
    return site.db.script({
      postgres: ['BEGIN', ...postgres, 'COMMIT'].join(';\n'),
      mssql: ['BEGIN TRANSACTION', ...mssql, 'COMMIT'].join('\nGO\n'),
    });
  };

  test('answer every request, with the right values, and run each once', async () => {
    const requests = [
      ['GET', 'app/reads?a=given'],
      ...['app/reads', 'app/writes', 'app/commits', 'named'].map((path) => ['POST', path, '{"a":"given"}']),
    ];
    const wrong = [];
    let writes = 0;
    let isDeploying = true;
    async function caller(first) {
      for (let at = first; isDeploying && at < 100_000; at++) {
        const [method, path, body] = requests[at % requests.length];
        const answer = await site.send(`/ws/a/v1/${path}`, { method, body });
        if (!path.includes('reads')) writes++;
        if (answer.status !== 200 || answer.json.a !== 'given' || answer.json.b !== 'B')
          wrong.push([path, answer]);
      }
    }
    const callers = Array.from({ length: CALLERS }, (_, at) => caller(at));
    try {
      for (let turn = 1; turn <= engine.pick(DEPLOYMENTS); turn++) {
        await deploy(turn);
        // Some deployments come while the last is still being looked up, and some after it.
        const until = writes + (turn % 4) * 2;
        while (writes < until) await sleep(2);
      }
    } finally {
      isDeploying = false;
      await Promise.all(callers);
    }

    // PostgreSQL itself fails a procedure that is dropped after its COMMIT. The count below shows that it is not run again.
    const droppedWhileRunning =
      /^app\/commits 500 .*cache lookup failed for function \d+ \(PL\/pgSQL function app\.commits/;
    expect(
      wrong
        .map(([path, answer]) => `${path} ${answer.status} ${answer.text} ${site.logOf(answer)}`)
        .filter((line) => !droppedWhileRunning.test(line))
        .slice(0, 9),
    ).toEqual([]);
    expect(
      await site.db.value({
        postgres: 'SELECT last_value::int FROM runs',
        mssql: 'SELECT COUNT(*) FROM runs',
      }),
    ).toBe(writes);
  });
});
