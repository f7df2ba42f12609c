import { expect, test } from 'vitest';
import { CHROMIUM, launchBrowser } from '../support/browser.js';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { signedInUser } from '../support/signed-in.js';
import { newKey } from './support/keys.js';
import { CLIENT_SECRET, startOidcProvider } from './support/oidc-provider.js';
import { useSignInSite } from './support/site.js';
import { Visitor } from './support/visitor.js';

onEachEngine('OpenID Connect with oidc-provider', (engine) => {
  let idp;
  const site = useSignInSite(engine, async () => {
    const key = await newKey('client');
    site.write('client.pem', key.privateKey);
    const keyed = { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys: [key.jwk] } };
    idp = await startOidcProvider(site, {
      work: {},
      partner: {},
      keyed,
      recorded: {},
      forced: {},
      wrong: {},
    });
    idp.people.ada = {
      given_name: 'Åsa',
      family_name: 'мос 🙂',
      email: 'ada@example.com',
      groups: ['staff', 'operators'],
    };
    return {
      work: idp.definition('work', { label: 'Work <account>' }),
      partner: idp.definition('partner', { clientAuthentication: 'basic', singleLogout: false }),
      keyed: idp.definition('keyed', {
        clientSecret: undefined,
        clientPrivateKeyFile: 'client.pem',
        clientKeyId: 'client',
      }),
      recorded: idp.definition('recorded', { procedure: 'sso.record' }),
      forced: idp.definition('forced', { forceAuthn: true, authorizationParameters: { login_hint: 'a&b' } }),
      wrong: idp.definition('wrong', { clientSecret: 'not the right secret' }),
    };
  });
  const CALLBACK = /\/callback\?/;
  const start = (provider, query = '') => `${site.url}/auth/${provider}/login${query}`;
  async function signIn(login, provider = 'work', visitor = new Visitor()) {
    const page = await idp.signIn(visitor, start(provider), login);
    return { visitor, page, user: await visitor.me(site) };
  }

  test('the example procedure creates the user, with the role and functions of their groups', async () => {
    const { page, user } = await signIn('ada');
    expect(user).toEqual({
      userId: expect.any(Number),
      username: 'work:ada',
      firstName: 'Åsa',
      lastName: 'мос 🙂',
      email: 'ada@example.com',
      role: 'Operator',
      functions: ['OperateJobs'],
    });
    expect(page.url).toBe(`${site.url}/auth/login`);
    expect(page.text).toContain('href="/console"');
    expect((await site.loginLog())[0]).toMatchObject({
      provider: 'work',
      result: 'succeeded',
      username: 'work:ada',
      subject: 'ada',
      address: '127.0.0.1',
    });
  });

  test('the next sign-in finds the same user and follows their groups', async () => {
    idp.people.bo = { groups: ['operators'] };
    const first = await signIn('bo');
    idp.people.bo = { groups: ['staff'] };
    const second = await signIn('bo');
    expect(second.user).toMatchObject({ userId: first.user.userId, role: 'Clerk', functions: [] });
    expect(second.page.text).not.toContain('/console');

    idp.people.bo = { groups: ['others'] };
    const third = await signIn('bo');
    expect(third.page).toMatchObject({
      status: 403,
      text: expect.stringContaining('You are not in a group'),
    });
    await expect.poll(() => second.visitor.me(site)).toBeUndefined();
  });

  test('users are kept apart: one subject at two providers, and subjects that differ by case', async () => {
    const users = [await signIn('cy'), await signIn('cy', 'partner'), await signIn('CY')];
    expect(new Set(users.map(({ user }) => user.userId)).size).toBe(3);
  });

  test('the request has PKCE, state and a nonce', async () => {
    const { location } = await new Visitor().request(start('work'));
    expect(Object.fromEntries(new URL(location).searchParams)).toEqual({
      client_id: 'work',
      response_type: 'code',
      redirect_uri: `${site.url}/auth/work/callback`,
      scope: 'openid email profile',
      code_challenge_method: 'S256',
      code_challenge: expect.stringMatching(/^.{43}$/),
      state: expect.stringMatching(/^.{43}$/),
      nonce: expect.stringMatching(/^.{43}$/),
    });
  });

  test('the procedure is given the claims, UserInfo and the provider', async () => {
    await signIn('ada', 'recorded');
    const [given] = await site.given();
    expect(given).toMatchObject({ provider: 'recorded', response: null });
    expect(JSON.parse(given.token)).toMatchObject({ iss: idp.url, sub: 'ada', aud: 'recorded' });
    expect(JSON.parse(given.user_info)).toMatchObject({ sub: 'ada', family_name: 'мос 🙂' });
  });

  test('a private-key JWT stands in for the secret', async () => {
    expect((await signIn('di', 'keyed')).user.username).toBe('keyed:di');
  });

  test('forceAuthn makes a person who is signed in at the provider sign in again', async () => {
    const { visitor } = await signIn('ed');
    expect((await visitor.request(start('forced'))).location).toContain('login_hint=a%26b');
    expect((await visitor.open(start('partner'))).url).toBe(`${site.url}/auth/login`);
    expect((await signIn('ed', 'forced', visitor)).user.username).toBe('forced:ed');
  });

  test('a wrong client secret and a cancelled sign-in are named in the log, with no secret', async () => {
    const { page } = await signIn('ada', 'wrong');
    expect(await site.entryFor(page)).toMatchObject({
      result: 'failed',
      reason: expect.stringContaining('invalid_client'),
    });
    expect(page.text).toContain('Sign in as a local administrator');
    const cancelled = await signIn('');
    expect(cancelled.page.text).toContain('You were not signed in');
    expect((await site.entryFor(cancelled.page)).reason).toContain('access_denied');
    const logged = site.server.output() + JSON.stringify(await site.loginLog());
    for (const secret of [CLIENT_SECRET, 'not the right secret', 'eyJ']) expect(logged).not.toContain(secret);
  });

  test('an answer counts once, in the browser that began it, for the provider that was asked', async () => {
    const answer = async (visitor) =>
      (await idp.signIn(visitor, start('work'), 'fi', { until: CALLBACK })).location;
    const stolen = await new Visitor().open(await answer(new Visitor()));
    expect((await site.entryFor(stolen)).reason).toContain('lacks the cookie');

    const visitor = new Visitor();
    const callback = await answer(visitor);
    expect((await visitor.open(callback.replace('/work/', '/partner/'))).status).toBe(403);
    expect((await visitor.open(callback)).status).toBe(200);
    expect((await site.entryFor(await visitor.open(callback))).reason).toContain(
      'no sign-in that is under way',
    );
  });

  test('two tabs begin at once on one instance, and finish at once on another', async () => {
    const other = await site.another();
    const visitor = new Visitor();
    const tabs = await Promise.all(
      ['/a', '/b'].map((path) => visitor.request(start('work', `?returnTo=${path}`))),
    );
    const first = await visitor.submit(
      await visitor.open(tabs[0].location),
      { login: 'gil' },
      { until: CALLBACK },
    );
    const second = await visitor.open(tabs[1].location, { until: CALLBACK });
    const landed = await Promise.all(
      [first, second].map(({ location }) => visitor.request(location.replace(site.url, other.url))),
    );
    expect(landed.map(({ headers }) => headers.get('location'))).toEqual(['/a', '/b']);
    expect((await visitor.me(site)).username).toBe('work:gil');
    await other.stop();
  });

  test.each(['//host', '/\\host', 'https://host', '/.//host'])(
    'returnTo=%s lands on our own site',
    async (returnTo) => {
      const address = start('work', `?returnTo=${encodeURIComponent(returnTo)}`);
      const visitor = new Visitor();
      const { location } = await idp.signIn(visitor, address, 'ada', { until: CALLBACK });
      expect((await visitor.request(location)).location).toBe(`${site.url}/auth/login`);
    },
  );

  test('the chooser lists every provider, and keeps returnTo', async () => {
    const { text } = await new Visitor().open(`${site.url}/auth/login?returnTo=/a%3Fb=1%26c=2`);
    expect(text.match(/\/login\?returnTo=%2Fa%3Fb%3D1%26c%3D2"/g)).toHaveLength(7);
    expect(text).toContain('Work &#60;account&#62;');
  });

  test('signing out here signs out at the provider, unless singleLogout is off', async () => {
    const { visitor, page } = await signIn('hal');
    const confirm = await visitor.submit(page);
    expect(await visitor.me(site)).toBeUndefined();
    expect((await visitor.submit(confirm, { logout: 'yes' })).url).toBe(`${site.url}/auth/signed-out`);

    const again = await signIn('hal', 'partner', visitor);
    expect((await visitor.submit(again.page)).text).toContain(
      'may still be signed in at your identity provider',
    );
  });

  test('signing out at the provider ends that session here, by the back channel, and no other', async () => {
    const [laptop, phone] = [await signIn('ivy'), await signIn('ivy')];
    await laptop.visitor.submit(await laptop.visitor.open(`${idp.url}/session/end`), { logout: 'yes' });
    expect(await laptop.visitor.me(site)).toBeUndefined();
    expect(await phone.visitor.me(site)).toEqual(phone.user);
  });

  test("an administrator's test shows the parameters, runs nothing and changes no session", async () => {
    const address = `${site.url}/auth/recorded/test`;
    const visitor = new Visitor();
    const become = async (functions) => {
      const user = await signedInUser(site.db, { functions });
      visitor.jarOf(site.url).set('procgate_session', user.token);
      return user;
    };
    expect((await visitor.request(address)).status).toBe(401);
    await become(['OperateJobs']);
    expect((await visitor.request(address)).status).toBe(403);

    const { userId } = await become(['Administer']);
    const before = await site.given();
    const { text } = await idp.signIn(visitor, address, '<b>jo');
    expect(text).toMatch(/id="IdToken">[^<]*&#34;sub&#34;: &#34;&#60;b&#62;jo&#34;/);
    expect(await site.given()).toEqual(before);
    expect((await visitor.me(site)).userId).toBe(userId);
    expect((await site.loginLog())[0]).toMatchObject({ result: 'tested', subject: '<b>jo' });
    expect((await visitor.open(`${site.url}/auth/wrong/test`)).text).toContain('invalid_client');
  });

  test(
    ...needing(CHROMIUM, 'chromium', 'Chromium signs in across sites, and out'),
    async ({ onTestFinished }) => {
      const browser = await launchBrowser();
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      await page.goto(`${site.url}/auth/login`);
      await page.getByRole('link', { name: 'Work <account>' }).click();
      await page.fill('[name=login]', 'ada');
      await page.getByRole('button', { name: 'Continue' }).click();
      await page.getByText('Åsa мос 🙂').waitFor();
      expect(await page.evaluate('document.cookie')).toBe('');
      await page.getByRole('button', { name: 'Sign out' }).click();
      await page.getByRole('button', { name: 'Yes, sign out' }).click();
      await page.getByText('You can close this window').waitFor();
    },
  );
});
