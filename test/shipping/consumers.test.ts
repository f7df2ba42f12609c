import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv-2020/dist/2020.js';
import { beforeAll, expect, test } from 'vitest';
import { expectValid } from '../publishing/described.js';
import { runTypedClient } from '../publishing/typed-client.js';
import { onEachEngine } from '../support/engines.js';
import { useProcgate } from '../support/procgate.js';
import { changesOn, linesAbout, SCHEMA_SQL, scriptOf } from './changes.js';

const HEAD = [
  "import createClient from 'openapi-fetch';",
  "import type { paths } from './shop.js';",
  'const client = createClient<paths>({ baseUrl: process.env.ROOT! });',
  'const outcomes: Record<string, unknown> = {};',
];

const FORMATS = {
  date: /^\d{4}-\d\d-\d\d$/,
  int32: { type: 'number', validate: (value) => Math.abs(value) < 2 ** 31 },
};

/** The TypeScript type that a consumer has for a row, as the old document gives it. */
function rowTypeOf({ items: { properties } }) {
  const typeOf = ({ type, anyOf, enum: labels }) =>
    (labels?.map((label) => JSON.stringify(label)) ?? anyOf?.map(typeOf) ?? [type].flat())
      .join(' | ')
      .replace('integer', 'number');
  return `{ ${Object.entries(properties)
    .map(([name, schema]) => `${name}: ${typeOf(schema)}`)
    .join('; ')} }`;
}

onEachEngine('check --against, held against a generated client', (engine) => {
  const site = useProcgate(engine, { PROCGATE_POOL_WAIT: '60s' });
  const changes = changesOn(engine);
  const called = changes.filter(({ before }) => before);
  let checked, workedBefore, worksAfter, compilesAfter, saved;

  function answerSchemaOf({ name, isView }) {
    const { schema } =
      saved.paths[`/s/${name}`][isView ? 'get' : 'post'].responses[200].content['application/json'];
    return {
      ...schema,
      items: saved.components.schemas[schema.items.$ref?.split('/').at(-1)] ?? schema.items,
    };
  }

  /** One line for each routine, so that the compiler's errors can be told apart. */
  const program = () =>
    [
      ...HEAD,
      ...called.map((change) => {
        const { name, isView, send, before } = change;
        const body = before.parameters?.length ? `, { body: ${JSON.stringify(send ?? {})} }` : '';
        const call = `await client.${isView ? 'GET' : 'POST'}('/s/${name}'${body})`;
        return `{ const { data } = ${call}; const rows: ${rowTypeOf(answerSchemaOf(change))}[] | undefined = data; outcomes.${name} = rows ?? null; }`;
      }),
      'console.log(JSON.stringify(outcomes));',
    ].join('\n');

  /** The routines whose calls succeed, with an answer that fits the old document. */
  async function working() {
    const server = await site.serve({ shared: true, args: ['--role', 'web'] });
    const outcomes = JSON.parse(await runTypedClient(saved, program(), { ROOT: `${server.url}/ws/shop/v1` }));
    await server.stop();
    const ajv = new Ajv({ strict: false, logger: false, formats: FORMATS });
    return called
      .filter((change) => ajv.validate(answerSchemaOf(change), outcomes[change.name]))
      .map(({ name }) => name);
  }

  beforeAll(async () => {
    await site.db.script(SCHEMA_SQL);
    await site.db.script(scriptOf(engine, 'before'));
    await site.apply({
      apis: { shop: { anonymous: true, versions: { v1: { routines: [{ match: 's.*', views: true }] } } } },
    });
    await site.succeed(['openapi', '--out', 'contracts']);
    saved = JSON.parse(readFileSync(join(site.folder, 'contracts/shop/v1.json'), 'utf8'));
    workedBefore = await working();

    await site.db.script(scriptOf(engine, 'after'));
    checked = await site.run(['check', '--against', 'contracts']);
    worksAfter = await working();
    const current = JSON.parse(await site.succeed(['openapi', 'shop/v1']));
    const errors = await runTypedClient(current, program()).then(() => '', String);
    const failing = [...errors.matchAll(/^client\.mts\((\d+),/gm)].map(
      ([, line]) => called[line - HEAD.length - 1].name,
    );
    compilesAfter = called.map(({ name }) => name).filter((name) => !failing.includes(name));
  }, 600_000);

  test('the saved document is valid OpenAPI, and a client made from it works', async () => {
    await expectValid(saved);
    expect(workedBefore).toEqual(called.map(({ name }) => name));
  });

  test('each line names the method and its routine, breaking changes come first, and the exit code is 1', () => {
    const { code, stdout } = checked;
    expect(stdout).toContain('Breaking: shop/v1 POST and GET /s/dropped (s.dropped): the method is gone.\n');
    expect(stdout.lastIndexOf('\nBreaking:')).toBeLessThan(stdout.indexOf('\nChanged:'));
    expect(stdout.lastIndexOf('\nChanged:')).toBeLessThan(stdout.indexOf('\nAdded:'));
    expect(stdout).toMatch(/\n\d+ breaking changes\.\n$/);
    expect(stdout).not.toMatch(/Every definition matches|Nothing.* breaks/);
    expect(code).toBe(1);
  });

  test.for(changes)('$name', async ({ name, lines, before, needsEditing = false }, { skip }) => {
    skip(
      name === 'now_null' && (await site.db.isBabelfish()),
      'Babelfish describes every column of a view as nullable',
    );
    const printed = linesAbout(checked.stdout, `/s/${name}`);
    expect(printed).toEqual(
      lines.map((line) => (line instanceof RegExp ? expect.stringMatching(line) : line)),
    );
    if (!before) return;
    const isBreaking = printed.some((line) => line.startsWith('Breaking'));
    expect(worksAfter.includes(name), 'the old client works').toBe(!isBreaking);
    // The server takes the old form of two changes, which a client that is generated anew has to follow.
    if (!isBreaking)
      expect(compilesAfter.includes(name), 'it compiles against the new document').toBe(!needsEditing);
  });
});
