import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { changed, key, now, sign, startHandmadeOidc, stranger } from './support/handmade-oidc.js';
import { useSignInSite } from './support/site.js';
import { formOf, Visitor } from './support/visitor.js';

const END = 'https://idp.example/end?p=b2c_1_in';
const MANY_GROUPS = { groups: Array.from({ length: 200 }, () => randomUUID()) };

onEachEngine('The forms in which providers speak OpenID Connect', (engine) => {
  let idp;
  const site = useSignInSite(engine, async () => {
    idp = await startHandmadeOidc(site, {
      idp: { end_session_endpoint: END },
      blanks: { end_session_endpoint: null, userinfo_endpoint: '', scopes_supported: null },
      implicit: { response_types_supported: ['id_token'] },
      shared: { id_token_signing_alg_values_supported: ['HS256'] },
    });
    const { definition } = idp;
    const logoutParameters = { client_id: '{clientId}', logout_uri: '{signedOutUrl}' };
    return {
      idp: definition('idp'),
      informed: definition('idp', { fetchUserInfo: true }),
      strong: definition('idp', { authnContexts: ['mfa', 'hardware'] }),
      wishful: definition('idp', { authorizationParameters: { acr_values: 'mfa' } }),
      posting: definition('idp', { logoutMethod: 'post' }),
      cognito: definition('blanks', { signOutUrl: 'https://pool.example/logout', logoutParameters }),
      example: definition('idp', { procedure: site.oidcProcedure }),
      ...Object.fromEntries(
        ['blanks', 'implicit', 'shared', 'keyless', 'unknowing'].map((kind) => [kind, definition(kind)]),
      ),
    };
  });
  const signOut = async (provider, claims = {}) => {
    const { visitor } = await idp.answer(changed(claims), provider);
    return visitor.open(`${site.url}/auth/logout`, { form: {}, until: /\.example/ });
  };

  test('a token answer with only an ID token signs in, and that token is checked as any other', async () => {
    const b2c = { access_token: null, token_type: null, refresh_token: '', not_before: 1 };
    const answer = (make, provider = 'idp') => idp.answer(make, provider, b2c);
    expect((await answer(sign)).status).toBe(200);
    for (const make of [
      (claims) => sign(claims, stranger, key.name),
      changed({ aud: 'other' }),
      changed({ nonce: 'old' }),
    ])
      expect((await answer(make)).status).toBe(403);
    expect((await answer(sign, 'informed')).entry.reason).toContain(
      'no access token, which fetchUserInfo needs',
    );
  });

  test('an answer that the provider posts as a form signs in', async () => {
    const visitor = new Visitor();
    const { location } = await idp.begin('idp', visitor);
    const { state, nonce } = Object.fromEntries(new URL(location).searchParams);
    const token = await sign({
      iss: idp.url,
      aud: 'procgate',
      sub: 'ada',
      nonce,
      iat: now(),
      exp: now() + 300,
    });
    const form = { state, code: JSON.stringify({ id_token: token }) };
    await visitor.open(`${site.url}/auth/idp/callback`, { form, crossSite: true });
    expect(await visitor.me(site)).toMatchObject({ username: 'recorded' });
  });

  test('UserInfo may be signed unannounced, but only by the provider, for us and about this person', async () => {
    const claims = { sub: 'ada', iss: idp.url, aud: 'procgate', groups: ['staff'] };
    const reasonWith = async (token) => {
      idp.userInfo = await token;
      return (await idp.answer(sign, 'informed')).entry?.reason;
    };
    expect(await reasonWith(sign(claims))).toBeUndefined();
    expect(JSON.parse((await site.given())[0].user_info)).toEqual(claims);

    const [header, , signature] = idp.userInfo.split('.');
    const payload = Buffer.from(JSON.stringify({ ...claims, groups: ['operators'] })).toString('base64url');
    expect(await reasonWith(`${header}.${payload}.${signature}`)).toContain('signature verification failed');
    expect(await reasonWith(`${Buffer.from('{"alg":"none"}').toString('base64url')}.${payload}.`)).toContain(
      '"none"',
    );
    expect(await reasonWith(sign(claims, stranger))).toContain('kid "stranger"');
    expect(await reasonWith(sign({ ...claims, aud: 'other' }))).toContain('Wrong aud in UserInfo');
    expect(await reasonWith(sign({ ...claims, iss: 'other' }))).toContain('Wrong iss in UserInfo');
    expect(await reasonWith(sign({ ...claims, sub: 'bo' }))).toContain('Wrong sub in UserInfo');
  });

  test('authnContexts are asked for, and must be met', async () => {
    expect(await idp.answer(changed({ acr: 'hardware' }), 'strong')).toMatchObject({
      status: 200,
      asked: { acr_values: 'mfa hardware' },
    });
    expect((await idp.answer(changed({ acr: 'password' }), 'strong')).entry.reason).toMatch(
      /acr.*received "password"/,
    );
    expect((await idp.answer(sign, 'strong')).entry.reason).toMatch(/acr.*received none/);
    expect((await idp.answer(sign, 'wishful')).status).toBe(200);
  });

  test('login_hint is passed on', async () => {
    const { location } = await new Visitor().request(`${site.url}/auth/idp/login?login_hint=a%26scope%3Dx`);
    expect(Object.fromEntries(new URL(location).searchParams)).toMatchObject({
      login_hint: 'a&scope=x',
      scope: 'openid',
    });
  });

  test('signing out sends the ID token where it fits, or is posted', async () => {
    const namesIn = ({ location }) => [...new URL(location).searchParams.keys()];
    expect(namesIn(await signOut('idp'))).toEqual([
      'p',
      'id_token_hint',
      'post_logout_redirect_uri',
      'client_id',
    ]);
    expect(namesIn(await signOut('idp', MANY_GROUPS))).toEqual([
      'p',
      'post_logout_redirect_uri',
      'client_id',
    ]);
    const { action, form } = formOf(await signOut('posting', MANY_GROUPS));
    expect(action).toBe(END);
    expect(form.id_token_hint.length).toBeGreaterThan(10_000);
  });

  test("signing out takes a provider's own parameters, and does without an endpoint", async () => {
    const back = encodeURIComponent(`${site.url}/auth/signed-out`);
    expect((await signOut('cognito')).location).toBe(
      `https://pool.example/logout?client_id=procgate&logout_uri=${back}`,
    );
    expect((await signOut('blanks')).url).toBe(`${site.url}/auth/signed-out?only=here`);
  });

  test('front-channel logout ends the session that it names, with no cookie, in a frame', async () => {
    const signIn = async (sid, provider = 'idp') => (await idp.answer(changed({ sid }), provider)).visitor;
    const visitors = [await signIn('a'), await signIn('b'), await signIn('c'), await signIn('a', 'wishful')];
    const alive = () => Promise.all(visitors.map(async (visitor) => Boolean(await visitor.me(site))));
    const logout = (query) => fetch(`${site.url}/auth/idp/logout?${new URLSearchParams(query)}`);

    expect((await logout({ iss: 'https://other.example', sid: 'a' })).status).toBe(400);
    await logout({ iss: idp.url, sid: '' });
    await visitors[2].request(`${site.url}/auth/idp/logout`, { headers: { 'sec-fetch-dest': 'document' } });
    expect(await alive()).toEqual([true, true, true, true]);

    const { status, headers } = await logout({ iss: idp.url, sid: 'a' });
    expect([status, headers.get('x-frame-options'), headers.get('cache-control')]).toEqual([
      200,
      null,
      'no-store',
    ]);
    expect(headers.get('content-security-policy')).not.toContain('frame-ancestors');
    expect(await alive()).toEqual([false, true, true, true]);
    await logout({ sid: 'b' });
    for (const visitor of visitors.slice(2))
      await visitor.request(`${site.url}/auth/idp/logout`, { headers: { 'sec-fetch-dest': 'iframe' } });
    expect(await alive()).toEqual([false, false, false, true]);
  });

  test.each([
    [
      "Entra's app roles",
      { roles: ['operators'], groups: ['x'], _claim_names: { groups: 'src1' } },
      'Operator',
    ],
    ["Cognito's groups", { 'cognito:groups': ['x"]["y', 'staff'] }, 'Clerk'],
    ["B2C's custom attribute", { extension_Role: 'staff' }, 'Clerk'],
  ])('the example gives a role for %s', async (_name, claims, role) => {
    expect((await (await idp.answer(changed(claims), 'example')).visitor.me(site)).role).toBe(role);
  });

  test("the example names Entra's group overage as the cause", async () => {
    const overage = {
      _claim_names: { groups: 'src1' },
      _claim_sources: { src1: { endpoint: 'https://graph.example' } },
    };
    expect(await idp.answer(changed(overage), 'example')).toMatchObject({
      status: 403,
      text: expect.stringContaining('group overage'),
    });
  });

  test('check fails for each provider that can sign nobody in, and says why', async () => {
    const { code, stdout } = await site.run(['check']);
    expect(code).toBe(1);
    expect(stdout.match(/^.*identityProviders.*/gm).sort()).toEqual(
      [
        /^Warning: identityProviders.wishful: acr_values is only a wish/,
        /implicit: Nobody can sign in.*Procgate uses code/,
        /keyless: Nobody can sign in.*no signing key/,
        /shared: Nobody can sign in.*HS256/,
        /unknowing: Nobody can sign in.*invalid_client/,
      ].map((line) => expect.stringMatching(line)),
    );
  });
});
