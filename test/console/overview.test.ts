import { afterAll, expect, test } from 'vitest';
import { CLIENT_SECRET, startOidcProvider } from '../sign-in/support/oidc-provider.js';
import { answerAsUsual, refusePosts } from '../jobs/desk.js';
import { onEachEngine } from '../support/engines.js';
import { base, inspect, inTheConsole, page, sees } from './browsing.js';
import { region, useDesk } from './desk.js';

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'on its overview', (site) => {
    const peers = [];
    afterAll(() => peers.forEach((peer) => peer.stop()));

    const desk = useDesk(site);

    test('lists first what is overdue or failing, for as long as it is', async () => {
      const concerns = () => region('Overdue or failing').getByRole('listitem').allTextContents();
      await sees('Nothing is overdue or failing.');
      expect(await page.getByRole('main').getByRole('heading', { level: 2 }).first().textContent()).toBe(
        'Overdue or failing',
      );
      const nightly = { mode: 'request', service: 'partner', method: 'Post', onFailure: ['alert'] };
      await site.apply({ jobs: { nightly: { ...nightly, expectSuccessWithin: '1s' } } });
      refusePosts(desk.mock);
      await desk.run('close', { Month: 3 });
      await desk.queue('pause');
      await expect
        .poll(concerns)
        .toEqual([
          'held upAll runsThe queue is paused.',
          expect.stringMatching(/^overduenightlyIt should have succeeded by \d{4}/),
          expect.stringMatching(/^failingcloseThe run of .* failed: Post was answered with 400/),
        ]);
      await sees('Queue: paused', region('Health'));
      await inspect('overview-concerns');
      await page.getByRole('link', { name: 'nightly' }).click();
      await sees(/Overdue since .* has not succeeded within 1/);
      await page.goBack();

      await desk.queue('resume');
      answerAsUsual(desk.mock);
      await site.apply({ jobs: { nightly: { ...nightly, expectSuccessWithin: '26h' } } });
      await desk.run('close', { Month: 3 });
      await sees('Nothing is overdue or failing.');
    });

    test('calls sign-in up only where check finds nothing wrong with it', async () => {
      const idp = await startOidcProvider({ url: base, peers }, { right: {}, wrong: {}, lost: {} });
      const define = (name, clientSecret, procedure = 'app.sign_in') =>
        site.define(`identityProviders/${name}`, idp.definition(name, { clientSecret, procedure }));
      await define('right', CLIENT_SECRET);
      await define('wrong', 'not the right secret');
      await define('lost', CLIENT_SECRET, 'app.gone');
      await page.reload();

      const health = page.getByRole('region', { name: 'Health' });
      await expect
        .poll(() => health.getByText(/^Sign-in with/).allTextContents())
        .toEqual(['Sign-in with lost: has a mismatch', 'Sign-in with right: up', 'Sign-in with wrong: down']);
      await sees(/wrong: Nobody can sign in.*invalid_client/, health);
      await sees('downwrong', region('Overdue or failing'));
      await sees('mismatchedlost', region('Overdue or failing'));
      await inspect('overview-providers');
    });
  });
});
