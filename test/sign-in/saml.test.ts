import { describe, beforeAll, expect, test } from 'vitest';
import { CHROMIUM, launchBrowser } from '../support/browser.js';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { newKey } from './support/keys.js';
import { SIMPLESAMLPHP, startSimpleSamlPhp } from './support/simplesamlphp.js';
import { useSignInSite } from './support/site.js';
import { formOf, Visitor } from './support/visitor.js';

const PEOPLE = {
  ada: {
    firstName: ['Åsa'],
    lastName: ['O’Neil & <Sons>'],
    email: ['ada@example.com'],
    groups: ['staff', 'operators'],
  },
  bo: { groups: ['staff'] },
  guest: { groups: ['guests'] },
};

onEachEngine('SAML', (engine) => {
  describe(...needing(SIMPLESAMLPHP, 'simplesamlphp', 'with SimpleSAMLphp'), () => {
    let idp, supplied;
    const site = useSignInSite(engine, async () => {
      idp = await startSimpleSamlPhp(site, PEOPLE);
      supplied = await newKey('supplied');
      site.write('sp.crt', supplied.certificate);
      site.write('sp.key', supplied.privateKey);
      const keys = { spCertificateFile: 'sp.crt', spPrivateKeyFile: 'sp.key' };
      return {
        work: idp.definition(),
        sealed: idp.definition({
          ...keys,
          requireEncryption: true,
          spEntityId: 'urn:test:sealed',
          allowUnsolicited: true,
        }),
        forced: idp.definition({ ...keys, forceAuthn: true }),
        unsigned: idp.definition({ ...keys, signRequests: false }),
      };
    });
    beforeAll(() =>
      idp.trust({
        work: { 'validate.authnrequest': true },
        sealed: { 'assertion.encryption': true, 'saml20.sign.response': false },
        forced: { 'saml20.sign.assertion': false },
        unsigned: { 'validate.authnrequest': true },
      }),
    );
    const start = (provider) => `${site.url}/auth/${provider}/login`;
    async function signIn(name, provider = 'work', visitor = new Visitor()) {
      const page = await visitor.submit(await idp.answer(visitor, start(provider), name));
      return { visitor, page, user: await visitor.me(site) };
    }

    test('a signed request, with a generated key, ends in a user with the rights of their groups', async () => {
      expect((await signIn('ada')).user).toMatchObject({
        username: 'work:ada@example.com',
        firstName: 'Åsa',
        lastName: 'O’Neil & <Sons>',
        role: 'Operator',
        functions: ['OperateJobs'],
      });
      // The provider does check signatures.
      expect((await new Visitor().open(start('unsigned'))).text).toContain('no signature found');
    });

    test('an encrypted assertion, with a supplied key, gives a user who is apart from the first', async () => {
      const [plain, sealed] = [await signIn('bo'), await signIn('bo', 'sealed')];
      expect([plain.user.username, sealed.user.username]).toEqual(['work:bo', 'sealed:bo']);
      expect(await (await site.server.fetch('/auth/sealed/metadata')).text()).toContain(supplied.base64);
    });

    test("a person in no known group sees the procedure's message", async () => {
      const { page } = await signIn('guest');
      expect(page).toMatchObject({ status: 403, text: expect.stringContaining('You are not in a group') });
      expect(await site.entryFor(page)).toMatchObject({ result: 'refused', subject: 'guest' });
    });

    test('forceAuthn asks for the password again', async () => {
      const { visitor } = await signIn('bo');
      expect((await visitor.open(start('work'))).text).toContain('SAMLResponse');
      expect((await visitor.open(start('forced'))).text).not.toContain('SAMLResponse');
      expect((await signIn('bo', 'forced', visitor)).user.username).toBe('forced:bo');
    });

    test('the provider may begin a sign-in only where that is allowed', async () => {
      const visitor = new Visitor();
      const from = (entityId) =>
        `${idp.url}/saml2/idp/SSOService.php?spentityid=${entityId}&RelayState=/auth/me`;
      const refused = await visitor.submit(
        await idp.answer(visitor, from(`${site.url}/auth/work/metadata`), 'bo'),
      );
      expect((await site.entryFor(refused)).reason).toContain('allowUnsolicited');
      const landed = await visitor.submit(await visitor.open(from('urn:test:sealed')));
      expect(JSON.parse(landed.text).username).toBe('sealed:bo');
    });

    test('a response that is posted from another browser signs nobody in', async () => {
      const posting = await idp.answer(new Visitor(), start('work'), 'bo');
      const victim = new Visitor();
      expect((await site.entryFor(await victim.submit(posting))).reason).toContain('lacks the cookie');
      expect(await victim.me(site)).toBeUndefined();
    });

    test('another instance has the same generated key, and finishes what the first began', async () => {
      const other = await site.another();
      const certificateAt = async (server) =>
        /X509Certificate>([^<]+)/.exec(await (await server.fetch('/auth/work/metadata')).text())[1];
      expect(await certificateAt(other)).toBe(await certificateAt(site.server));
      const visitor = new Visitor();
      const { form } = formOf(await idp.answer(visitor, start('work'), 'bo'));
      await visitor.open(`${other.url}/auth/work/callback`, { form, crossSite: true });
      expect((await visitor.me(other)).username).toBe('work:bo');
      await other.stop();
    });

    test('signing out here signs out at the provider', async () => {
      const { visitor, page } = await signIn('bo');
      expect((await visitor.submit(page)).url).toBe(`${site.url}/auth/signed-out`);
      expect(await visitor.me(site)).toBeUndefined();
      expect((await visitor.open(start('work'))).text).toContain('name="password"');
    });

    test('signing out at the provider ends that session here, and no other', async () => {
      const [laptop, phone] = [await signIn('bo'), await signIn('bo')];
      const done = `${idp.url}/logout.php`;
      const page = await laptop.visitor.open(`${idp.url}/saml2/idp/SingleLogoutService.php?ReturnTo=${done}`);
      expect(page.url).toBe(done);
      expect(await laptop.visitor.me(site)).toBeUndefined();
      expect(await phone.visitor.me(site)).toEqual(phone.user);
    });

    test(
      ...needing(CHROMIUM, 'chromium', 'Chromium signs in across sites, and out'),
      async ({ onTestFinished }) => {
        const browser = await launchBrowser();
        onTestFinished(() => browser.close());
        const page = await browser.newPage();
        const posted = page.waitForRequest(`${site.url}/auth/work/callback`, { timeout: 0 });
        await page.goto(`${site.url}/auth/login`);
        await page.getByRole('link', { name: 'work' }).click();
        await page.fill('#username', 'ada');
        await page.fill('#password', 'secret');
        await page.press('#password', 'Enter');
        await page.getByText('Åsa O’Neil & <Sons>').waitFor();
        expect(await (await posted).allHeaders()).not.toHaveProperty('cookie');
        await page.getByRole('button', { name: 'Sign out' }).click();
        await page.getByText('You can close this window').waitFor();
      },
    );
  });
});
