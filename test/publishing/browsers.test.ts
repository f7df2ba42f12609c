import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CHROMIUM, launchBrowser } from '../support/browser.js';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { signedInUser } from '../support/signed-in.js';
import { apiOf, basic, refusal, usePublished, who, WHO_SQL } from './support.js';

const blankSite = async () => {
  const server = createServer((_, response) => response.end('<!doctype html>')).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
};
const [LISTED, UNLISTED] = [await blankSite(), await blankSite()];

const methods = { read: who('/who'), write: who('/who', { verb: 'POST' }) };
const definitions = {
  clients: { partner: { secret: 'secret' } },
  apis: {
    staff: apiOf(
      { ...methods, open: who('/open', { verb: 'POST', anonymous: true }) },
      { roles: ['Clerk'], functions: ['Audit'] },
    ),
    listed: apiOf(methods, { clients: ['partner'], roles: ['Clerk'], cors: { origins: [LISTED] } }),
    any: apiOf(methods, { clients: ['partner'], roles: ['Clerk'], cors: { origins: ['*'] } }),
  },
};

onEachEngine('callers in browsers', (engine) => {
  const site = usePublished(engine, { sql: WHO_SQL, definitions });
  const send = (api, headers, method = 'GET') => site.send(`/ws/${api}/v1/who`, { headers, method });
  const from = (origin) => ({ origin, 'sec-fetch-site': 'same-site' });
  let clerk;
  beforeAll(async () => void (clerk = await signedInUser(site.db, { role: 'Clerk' })));

  test('a user is let in by role or by function, and the procedure is told who', async () => {
    expect((await send('staff', clerk.headers)).json).toEqual({ client: null, user: clerk.userId });
    const auditor = await signedInUser(site.db, { functions: ['Audit'] });
    const visitor = await signedInUser(site.db, { role: 'Visitor' });
    expect([
      (await send('staff', auditor.headers)).status,
      (await send('staff', visitor.headers)).status,
    ]).toEqual([200, 403]);
    expect(await send('staff', {})).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Bearer realm="staff"' },
    });
  });

  test("another site cannot make a user's browser change anything", async () => {
    const forged = refusal(403, 'Forbidden', expect.stringContaining('another site'));
    for (const api of ['staff', 'listed', 'any']) {
      expect(await send(api, { ...clerk.headers, ...from(UNLISTED) }, 'POST')).toMatchObject(forged);
    }
    expect(await send('staff', { ...clerk.headers, origin: 'null' }, 'POST')).toMatchObject(forged);
    expect(await send('any', { ...basic('partner', 'secret'), ...from(UNLISTED) }, 'POST')).toMatchObject(
      forged,
    );
    expect((await send('staff', { ...clerk.headers, 'sec-fetch-site': 'same-origin' }, 'POST')).status).toBe(
      200,
    );
  });

  test('at an anonymous method, such a request is from a stranger', async () => {
    const post = async (headers) =>
      (await site.send('/ws/staff/v1/open', { method: 'POST', headers })).json.user;
    expect([await post(clerk.headers), await post({ ...clerk.headers, ...from(UNLISTED) })]).toEqual([
      clerk.userId,
      null,
    ]);
  });

  test('CORS: a listed origin gets its preflight answered, and may read errors too', async () => {
    const asking = {
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    };
    expect(await send('listed', { origin: LISTED, ...asking }, 'OPTIONS')).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': LISTED,
        'access-control-allow-methods': expect.stringContaining('POST'),
        'access-control-allow-headers': 'authorization',
      },
    });
    expect(await send('listed', { origin: LISTED })).toMatchObject({
      status: 401,
      headers: { 'access-control-allow-origin': LISTED, vary: 'Origin' },
    });
    for (const [api, origin] of [
      ['listed', UNLISTED],
      ['listed', `${LISTED}0`],
      ['staff', LISTED],
    ]) {
      expect((await send(api, { origin, ...asking }, 'OPTIONS')).headers).not.toHaveProperty(
        'access-control-allow-origin',
      );
    }
  });

  describe(...needing(CHROMIUM, 'Chromium', 'in Chromium'), () => {
    let browser;
    beforeAll(async () => void (browser = await launchBrowser()));
    afterAll(() => browser?.close());

    async function pageOf(user?) {
      const context = await browser.newContext();
      if (user)
        await context.addCookies([{ name: 'procgate_session', value: user.token, url: site.server.url }]);
      return context.newPage();
    }

    async function postFrom(page, origin, api, init) {
      await page.goto(origin);
      return page.evaluate(
        ([url, init]) =>
          fetch(url, { method: 'POST', ...init }).then(
            async (response) => ({ ...(await response.json()), traced: response.headers.has('x-trace-id') }),
            () => 'blocked',
          ),
        [`${site.server.url}/ws/${api}/v1/who`, init],
      );
    }

    test('a page at a listed origin calls as the user, and one elsewhere cannot', async () => {
      const page = await pageOf(clerk);
      const init = { credentials: 'include', headers: { 'content-type': 'application/json' }, body: '{}' };
      expect(await postFrom(page, LISTED, 'listed', init)).toEqual({
        client: null,
        user: clerk.userId,
        traced: true,
      });
      expect(await postFrom(page, UNLISTED, 'listed', init)).toBe('blocked');
      expect(await postFrom(page, UNLISTED, 'any', init)).toBe('blocked');
    });

    test('under *, any page can call with a token', async () => {
      const body = new URLSearchParams({
        grant_type: 'client_credentials',
        client_id: 'partner',
        client_secret: 'secret',
      });
      const { access_token } = await (
        await site.server.fetch('/oauth/token', { method: 'POST', body })
      ).json();
      const init = { headers: { authorization: `Bearer ${access_token}` } };
      expect(await postFrom(await pageOf(), UNLISTED, 'any', init)).toMatchObject({ client: 'partner' });
    });

    test('the try-it page sends a stranger to sign in', async () => {
      const page = await pageOf();
      await page.goto(`${site.server.url}/ws/staff/v1/docs`);
      expect(page.url()).toBe(
        `${site.server.url}/auth/login?returnTo=${encodeURIComponent('/ws/staff/v1/docs')}`,
      );
    });

    test('the try-it page gets a token and calls a method, with nothing from elsewhere', async () => {
      const page = await pageOf(clerk);
      const complaints = [];
      page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
      page.on(
        'request',
        (request) =>
          /^(data|blob):/.test(request.url()) ||
          request.url().startsWith(site.server.url) ||
          complaints.push(request.url()),
      );
      await page.goto(`${site.server.url}/ws/listed/v1/docs`);

      await page.locator('#operations-default-write .opblock-summary-control').click();
      const execute = () => page.getByRole('button', { name: 'Execute' }).click();
      const answer = () => page.locator('.live-responses-table').textContent();
      await execute();
      await expect.poll(answer).toContain(`"user": ${clerk.userId}`);

      await page.locator('button.authorize').click();
      await page.getByLabel('client_id').fill('partner');
      await page.getByLabel('client_secret').fill('secret');
      await page.getByRole('button', { name: 'Apply given OAuth2 credentials' }).click();
      await page.getByRole('button', { name: 'Remove authorization' }).waitFor();
      await page.getByRole('button', { name: 'Close' }).last().click();
      await execute();
      await expect.poll(answer).toContain('"client": "partner"');
      expect(complaints).toEqual([]);
    });
  });
});
