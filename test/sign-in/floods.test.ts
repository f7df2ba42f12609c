import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { changed, now, sign, startHandmadeOidc } from './support/handmade-oidc.js';
import { useSignInSite } from './support/site.js';
import { Visitor } from './support/visitor.js';

const LIMIT = 20;
/** The limit, a tenth of it between two trims, and the requests that are under way. */
const MOST_ROWS = LIMIT + 2 + 5;

onEachEngine('A flood of junk', (engine) => {
  let idp;
  const site = useSignInSite(
    engine,
    async () => {
      idp = await startHandmadeOidc(site);
      return { idp: idp.definition('idp'), closed: idp.definition('idp', { procedure: site.oidcProcedure }) };
    },
    {
      PROCGATE_TRUST_PROXY: 'loopback',
      PROCGATE_LOGIN_LOG_REFUSALS: String(LIMIT),
      PROCGATE_MAX_PENDING_SIGN_INS: String(LIMIT),
    },
  );
  const STATES = engine.pick({ postgres: 'procgate_private.sign_in_state', mssql: 'Procgate.SignInState' });

  async function flood(path, addressOf) {
    for (let sent = 0; sent < 60; sent += 5) {
      const ask = (at) =>
        new Visitor().request(site.url + path, { headers: { 'x-forwarded-for': addressOf(sent + at) } });
      await Promise.all([0, 1, 2, 3, 4].map(ask));
    }
  }

  test('callbacks pushes only junk out of the login log, and that of its sender first', async () => {
    const junk = '/auth/idp/callback?state=junk&code=junk';
    await idp.answer(changed({}));
    const denied = await idp.answer(changed({ groups: [] }), 'closed');
    const guess = await new Visitor().request(`${site.url}/auth/login`, {
      form: { username: 'recorded', password: 'a guess' },
    });
    const late = await new Visitor().request(site.url + junk);
    const honest = await site.loginLog();
    expect(honest.map(({ reference }) => reference)).toEqual([
      ...[late, guess, denied].map(({ reference }) => reference),
      expect.any(String),
    ]);

    await flood(junk, () => '192.0.2.1');
    expect(await site.loginLog()).toEqual(expect.arrayContaining(honest));
    expect((await site.loginLog()).length).toBeLessThanOrEqual(MOST_ROWS + 3);

    await flood(junk, (at) => `198.51.100.${at}`);
    expect(await site.loginLog()).toEqual(expect.arrayContaining(honest.slice(1)));
    expect((await site.loginLog()).length).toBeLessThanOrEqual(MOST_ROWS + 3);
  });

  test('sign-ins drops neither an honest one that is under way nor a link', async () => {
    await site.succeed(['admin', 'create', 'root'], { input: 'a long enough password' });
    const [link] = /\/auth\/local\/link\S+/.exec(await site.succeed(['admin', 'link', 'root']));
    const visitor = new Visitor();
    const { state, nonce } = Object.fromEntries(
      new URL((await idp.begin('idp', visitor)).location).searchParams,
    );
    const pending = async () => Number(await site.db.value(`SELECT COUNT(*) FROM ${STATES}`));

    await flood('/auth/idp/login', (at) => `2001:db8::${at + 1}`);
    expect(await pending()).toBeLessThanOrEqual(MOST_ROWS + 1);
    const token = await sign({
      iss: idp.url,
      aud: 'procgate',
      sub: 'ada',
      nonce,
      iat: now(),
      exp: now() + 300,
    });
    const query = new URLSearchParams({ state, code: JSON.stringify({ id_token: token }) });
    await visitor.open(`${site.url}/auth/idp/callback?${query}`);
    expect(await visitor.me(site)).toMatchObject({ username: 'recorded' });

    await flood('/auth/idp/login', (at) => `198.51.100.${at}`);
    expect(await pending()).toBeLessThanOrEqual(MOST_ROWS + 1);
    await visitor.submit(await visitor.open(site.url + link));
    expect(await visitor.me(site)).toMatchObject({ username: 'root' });
  });
});
