import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { start } from '../support/processes.js';
import { findProgram, needing } from '../support/programs.js';
import { freePort, scratchFolder } from '../support/scratch.js';
import { startOidcProvider } from './support/oidc-provider.js';
import { startPeer, useSignInSite } from './support/site.js';
import { Visitor } from './support/visitor.js';

const NGINX = findProgram('nginx');
const EXAMPLE = readFileSync(new URL('../../examples/sign-in/nginx.conf', import.meta.url), 'utf8');
const TEMPORARY = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

onEachEngine('Forward authentication', (engine) => {
  describe(...needing(NGINX, 'nginx', 'behind nginx, with the example configuration'), () => {
    let idp, origin;
    const site = useSignInSite(
      engine,
      async () => {
        origin = `http://127.0.0.1:${await freePort()}`;
        site.url = site.env.PROCGATE_PUBLIC_URL = `${origin}/procgate`;
        idp = await startOidcProvider(site, { work: {} });
        idp.people.ada = { preferred_username: 'Åsa, 100%', groups: ['operators'] };
        return { work: idp.definition('work') };
      },
      { PROCGATE_SESSION_COOKIE_PATH: '/', PROCGATE_TRUST_PROXY: 'loopback' },
    );

    beforeAll(async () => {
      const application = await startPeer(site, ({ method, url, headers }, response) =>
        response.end(JSON.stringify({ method, url, ...headers })),
      );
      const locations = EXAMPLE.replaceAll(':3000', `:${site.server.port}`).replace(
        ':8080',
        `:${new URL(application).port}`,
      );
      const folder = scratchFolder({
        'nginx.conf': `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
          http {
            access_log off; ${TEMPORARY.map((name) => `${name}_temp_path ${name};`).join(' ')}
            server { listen ${new URL(origin).host}; ${locations} }
          }`,
      });
      const nginx = start(NGINX, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
      site.peers.push(nginx);
      await nginx.waitFor(/getrlimit/);
    });

    test('a stranger goes straight to the only provider, and back to the page, where the application knows them', async () => {
      const visitor = new Visitor();
      const page = await idp.signIn(visitor, `${origin}/orders/a%20b?x=1&y=2%263`, 'ada');
      expect(JSON.parse(page.text)).toMatchObject({
        url: '/orders/a%20b?x=1&y=2%263',
        'x-auth-user-id': String((await visitor.me(site)).userId),
        'x-auth-username': 'work:%C3%85sa%2C 100%25',
        'x-auth-role': 'Operator',
        'x-auth-functions': 'OperateJobs',
      });
      expect(JSON.parse((await visitor.request(`${origin}/orders`, { form: { a: '1' } })).text).method).toBe(
        'POST',
      );
    });

    test('headers that a visitor sends do not get through', async () => {
      const visitor = new Visitor();
      const headers = { 'x-auth-username': 'admin', 'x-auth-functions': 'Administer' };
      for (const name of ['user-id', 'first-name', 'last-name', 'email', 'role'])
        headers[`x-auth-${name}`] = 'forged';
      expect((await visitor.request(`${origin}/`, { headers })).status).toBe(302);
      await idp.signIn(visitor, `${origin}/`, 'bo');
      const seen = JSON.parse((await visitor.request(`${origin}/`, { headers })).text);
      expect([seen['x-auth-username'], seen['x-auth-functions']]).toEqual(['work:bo', undefined]);
      expect(Object.values(seen)).not.toContain('forged');
    });

    test('pages keep to the public path, and signing out closes the application', async () => {
      const visitor = new Visitor();
      const page = await idp.signIn(visitor, `${site.url}/auth/login`, 'ada');
      const links = [...page.text.matchAll(/(?:href|action)="(\/[^"]*)"/g)].map(([, link]) => link);
      expect(links).toEqual(['/procgate/auth/style.css', '/procgate/auth/logout', '/procgate/console']);
      const out = await visitor.submit(await visitor.submit(page), { logout: 'yes' });
      expect(out.url).toBe(`${site.url}/auth/signed-out`);
      expect((await visitor.request(`${origin}/`)).status).toBe(302);
    });
  });
});
