import axe from 'axe-core';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect } from 'vitest';
import { CHROMIUM, launchBrowser } from '../support/browser.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { needing } from '../support/programs.js';
import { freePort } from '../support/scratch.js';
import { signedInUser } from '../support/signed-in.js';
import { PROCEDURES } from './fixtures.js';

const [WIDE, NARROW] = [
  { width: 1280, height: 800 },
  { width: 390, height: 800 },
];

/** The running test's own page, and the address of Procgate. */
export let page, base;
let looksAtEverything;

export const click = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
export const follow = (name, within = page.getByRole('main')) =>
  within.getByRole('link', { name, exact: true }).first().click();
export const open = (name) => follow(name, page.getByRole('navigation'));
export const input = (label, within = page) =>
  within.getByLabel(new RegExp(`^${label}( \\*)?$`)).and(page.locator('input, select, textarea'));
export const sees = (text, within = page) => within.getByText(text).first().waitFor();
export const dialog = () => page.getByRole('dialog');
/** Goes on past the question that a change to access brings. */
export const goOn = (verb = 'Save') => click(`${verb} anyway`, dialog());
export const edit = (section, name) => page.goto(`${base}/console/definitions/${section}/edit?name=${name}`);
export const saved = () => page.getByText('Saved', { exact: true }).waitFor();
export async function goTo(text) {
  await page.getByRole('searchbox', { name: 'Go to' }).fill(text);
  await page.keyboard.press('Enter');
}
export const choose = async (label, typed, option, within?) => {
  await input(label, within).fill(typed);
  await page.getByRole('option', { name: option }).click();
  await page.keyboard.press('Escape');
};
export const add = async (what, name) => {
  await page.getByLabel(`Name of a new ${what}`).fill(name);
  await page.keyboard.press('Enter');
  return page.getByRole('group', { name: `${what} ${name}`, exact: true });
};

/** Keeps the page's next request for `url` waiting, and gives the function that lets it go. */
export async function holdBack(url) {
  let arrive;
  const held = new Promise((resolve) => (arrive = resolve));
  await page.route(url, (route) => arrive(route), { times: 1 });
  return async () => (await held).continue();
}

async function check(name) {
  await page.evaluate(
    'Promise.allSettled(document.getAnimations().filter((it) => it instanceof CSSTransition).map((it) => it.finished))',
  );
  if (process.env.SCREENSHOTS)
    await page.screenshot({
      path: `${process.env.SCREENSHOTS}/${name}.png`,
      fullPage: await page.evaluate('scrollTo(0, 0), true'),
    });
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
  const failures = violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
  );
  expect.soft(failures, name).toEqual([]);
  expect
    .soft(await page.evaluate('document.documentElement.scrollWidth - innerWidth'), `${name} overflows`)
    .toBeLessThan(1);
}

/** axe, on the page as it stands. With SCREENSHOTS set to a folder, it is also pictured there. */
export async function inspect(name, { isThemed = true } = {}) {
  await expect.poll(() => page.getByLabel('Loading').count(), { timeout: 30_000 }).toBe(0);
  await page.evaluate(axe.source);
  const looks = [
    ...(process.env.SCREENSHOTS
      ? [
          ['light', NARROW],
          ['dark', WIDE],
        ]
      : []),
    ['dark', NARROW],
    ['light', WIDE],
  ];
  for (const [colorScheme, size] of looksAtEverything ? looks : looks.slice(-1)) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme });
    if (isThemed) await page.locator(`html[data-mantine-color-scheme=${colorScheme}]`).waitFor();
    await check(`${name}-${colorScheme}-${size.width}`);
  }
}

/**
 * A suite with a Procgate below a path. Each test begins at the overview, in a browser of its own, as the administrator
 * root. It fails if a page logs an error or asks another host.
 */
export function inTheConsole(engine, title, tests) {
  describe(...needing(CHROMIUM, 'Chromium', title), () => {
    const site = useProcgate(engine);
    let complaints, root;

    site.define = async (path, body) => {
      const headers = { ...AS_ADMIN, 'content-type': 'application/json' };
      const init = { method: 'PUT', headers, body: JSON.stringify({ revision: null, body }) };
      const response = await site.server.fetch(`/api/admin/definitions/${path}`, init);
      expect(response.status, await response.text()).toBe(200);
    };

    /** Asks the administration API as root, behind the page's back. */
    site.admin = (method, path, data?) => page.request.fetch(`${base}/api/admin/${path}`, { method, data });
    site.stored = async (path) => (await (await site.admin('GET', `definitions/${path}`)).json()).body;
    /** Someone else's save of a definition. */
    site.redefine = async (path, body) => {
      const { revision } = await (await site.admin('GET', `definitions/${path}`)).json();
      expect((await site.admin('PUT', `definitions/${path}`, { revision, body })).status()).toBe(200);
    };

    beforeAll(async () => {
      looksAtEverything = engine.name === 'postgres';
      await site.db.script(PROCEDURES);
      root = await signedInUser(site.db, { username: 'root', functions: ['Administer'] });
      const PORT = await freePort();
      base = `http://127.0.0.1:${PORT}/gate`;
      site.server = await site.serve({ shared: true, env: { PORT, PROCGATE_PUBLIC_URL: base } });
      site.browser = await launchBrowser();
    });
    beforeEach(async () => {
      complaints = [];
      const context = await site.browser.newContext({
        viewport: WIDE,
        timezoneId: 'Europe/Stockholm',
        permissions: ['clipboard-read', 'clipboard-write'],
      });
      await context.addCookies([{ name: 'procgate_session', value: root.token, url: new URL(base).origin }]);
      page = await context.newPage();
      page.on('pageerror', (error) => complaints.push(error.message));
      page.on('console', (message) => {
        // Chromium logs each answer that is not 2xx, and each request that it makes offline. The tests ask for some.
        const isAnswer =
          /responded with a status of|ERR_INTERNET_DISCONNECTED/.test(message.text()) &&
          /\/(api|ws|health|auth\/me)\b/.test(message.location().url);
        if (message.type() === 'error' && !isAnswer)
          complaints.push(`${message.text()} ${message.location().url}`);
      });
      page.on('request', (request) => {
        if (/^http/.test(request.url()) && new URL(request.url()).host !== new URL(base).host)
          complaints.push(request.url());
      });
      await page.goto(`${base}/console`);
    });
    afterEach(async () => {
      await page.context().close();
      expect(complaints).toEqual([]);
    });
    afterAll(() => site.browser?.close());

    tests(site);
  });
}
