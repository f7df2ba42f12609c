import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { usePublished } from './support.js';

const sql = {
  postgres: `
    CREATE FUNCTION older() RETURNS json LANGUAGE sql AS $$ SELECT '"older"'::json $$;
    CREATE FUNCTION newer() RETURNS json LANGUAGE sql AS $$ SELECT '"newer"'::json $$;
    CREATE FUNCTION fussy(id int, tag text, forgotten int, request_body_binary bytea) RETURNS void LANGUAGE sql AS '';`,
  mssql: `
    CREATE PROCEDURE older AS SELECT '"older"' AS ResponseJson
    GO
    CREATE PROCEDURE newer AS SELECT '"newer"' AS ResponseJson
    GO
    CREATE PROCEDURE fussy @id int, @tag varchar(9), @forgotten int, @RequestBodyBinary varbinary(max) AS RETURN`,
};

const get = (path, procedure) => ({ verb: 'GET', path, procedure });
const fleet = {
  anonymous: true,
  versions: {
    v1: {
      deprecated: '2024-01-31',
      sunset: '2030-01-31',
      methods: {
        kept: get('/kept', 'older'),
        changed: get('/changed', 'older'),
        removed: get('/removed', 'older'),
      },
    },
    v2: { inherits: 'v1', deprecated: true, methods: { changed: get('/changed', 'newer'), removed: null } },
    v3: { inherits: 'v2', methods: { added: get('/added', 'newer') } },
  },
};
const withVersion = (v4) => ({ apis: { fleet: { ...fleet, versions: { ...fleet.versions, v4 } } } });

onEachEngine('versions', (engine) => {
  const site = usePublished(engine, { sql, definitions: { apis: { fleet } } });
  const answer = async (path) => {
    const { status, json } = await site.send(`/ws/fleet${path}`);
    return status === 200 ? json : status;
  };

  test.each([
    ['v1', ['older', 'older', 'older', 404]],
    ['v2', ['older', 'newer', 404, 404]],
    ['v3', ['older', 'newer', 404, 'newer']],
  ])('%s inherits, overrides and removes', async (version, answers) => {
    const paths = ['kept', 'changed', 'removed', 'added'];
    expect(await Promise.all(paths.map((path) => answer(`/${version}/${path}`)))).toEqual(answers);
  });

  test('a deprecated version says so, and its heirs do not', async () => {
    const headersOf = async (version) => (await site.send(`/ws/fleet/${version}/kept`)).headers;
    expect(await headersOf('v1')).toMatchObject({
      deprecation: '@1706659200',
      sunset: 'Thu, 31 Jan 2030 00:00:00 GMT',
    });
    expect((await headersOf('v2')).deprecation).toBe('true');
    expect(await headersOf('v3')).not.toHaveProperty('deprecation');
  });

  test('apply refuses routes that collide, and changes nothing', async () => {
    await expect(
      site.apply(withVersion({ inherits: 'v3', methods: { again: get('/kept/', 'newer') } })),
    ).rejects.toThrow(
      /procgate.yaml:\d+: apis.fleet.versions.v4.methods.again.path collides with kept \(GET \/kept\)/,
    );
    expect(await answer('/v4/kept')).toBe(404);
  });

  test('a new version is served without a restart, and check finds what does not suit its procedure', async () => {
    const fussy = {
      verb: 'POST',
      path: '/fussy/{Id}/{Typo}?tag={Tag...}&size={Size...}',
      procedure: 'fussy',
    };
    await site.apply(withVersion({ inherits: 'v3', methods: { fussy } }));
    await expect.poll(() => answer('/v4/kept')).toBe('older');

    const { code, stdout, stderr } = await site.run(['check']);
    expect(code).toBe(1);
    for (const mismatch of [
      'has no parameter for {Typo}',
      'takes one value for {Tag...}',
      'does not read {Size...}',
      'takes RequestBodyBinary, but with body: text',
      'has the parameter forgotten, which nothing fills',
    ]) {
      expect(stdout + stderr).toContain(mismatch);
    }
    expect(stdout + stderr).not.toMatch(/older|newer/);
  });

  test('what export prints can be applied, removed methods included', async () => {
    const exported = await site.succeed(['export']);
    expect(exported).toContain('removed: null');
    await site.apply(exported);
    expect(await site.succeed(['export'])).toBe(exported);
  });
});
