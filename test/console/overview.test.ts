import { afterAll, expect, test } from 'vitest';
import { CLIENT_SECRET, startOidcProvider } from '../sign-in/support/oidc-provider.js';
import { onEachEngine } from '../support/engines.js';
import { base, inspect, inTheConsole, page, sees } from './browsing.js';

onEachEngine('the console', (engine) => {
  inTheConsole(engine, 'on its overview', (site) => {
    const peers = [];
    afterAll(() => peers.forEach((peer) => peer.stop()));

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
      await inspect('overview-providers');
    });
  });
});
