import { once } from 'node:events';
import express from 'express';
import passport from 'passport';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { authDefinitionKinds, AuthModule } from '#auth';
import { CONFIG } from '#config';
import { Database } from '#database';
import { DefinitionStore, readDefinitionsFile } from '#definitions';
import { NEST_OPTIONS } from '../../apps/server/src/application.js';
import { startWebApplication } from '../../apps/server/src/http/web-application.js';
import { useCore, withDomain } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';
import { scratchFolder, writeIn } from '../support/scratch.js';
import { key, startHandmadeOidc } from './support/handmade-oidc.js';
import { startPeer } from './support/site.js';
import { Visitor } from './support/visitor.js';

const HOSTS_STRATEGIES = ['saml', 'oidc'];

onEachEngine('Sign-in inside a host that has Passport and sessions of its own', (engine) => {
  const core = useCore(engine, {}, withDomain(authDefinitionKinds));
  const site = { peers: [] };
  let afterwards;

  beforeAll(async () => {
    for (const name of HOSTS_STRATEGIES) {
      passport.use(name, {
        authenticate() {
          this.success({ by: name });
        },
      });
    }
    const idp = await startHandmadeOidc(site);
    const identityProviders = {
      oidc: idp.definition('idp'),
      saml: {
        protocol: 'saml',
        procedure: 'p',
        entityId: 'urn:idp',
        signInUrl: `${idp.url}/login`,
        certificates: [key.certificate],
        spCertificate: key.certificate,
        spPrivateKey: key.privateKey,
      },
    };
    const config = core.get(CONFIG);
    const file = writeIn(scratchFolder(), 'procgate.yaml', JSON.stringify({ identityProviders }));
    const { drafts } = readDefinitionsFile(file, authDefinitionKinds, config);
    await core.get(DefinitionStore).apply(drafts, { changedBy: 'test', removes: () => true });

    const web = await startWebApplication(
      { config, database: core.get(Database) },
      [AuthModule],
      NEST_OPTIONS,
    );
    site.peers.push({ stop: () => web.application.close() });
    const host = express()
      .get('/own/:name', (request, response) => {
        const answer = () => response.json(request.user);
        passport.authenticate(request.params.name, { session: false })(request, response, answer);
      })
      .use((request, response) => {
        request.session = { of: 'the host' };
        afterwards = once(response, 'finish').then(() => [request.session, { ...request.query }]);
        web.listener(request, response);
      });
    site.url = await startPeer(site, host);
  });
  afterAll(async () => {
    for (const name of HOSTS_STRATEGIES) passport.unuse(name);
    await Promise.all(site.peers.map((peer) => peer.stop()));
  });

  test.each(HOSTS_STRATEGIES)(
    "%s leaves the host's request and its strategy of that name alone",
    async (name) => {
      const { status } = await new Visitor().request(`${site.url}/auth/${name}/login?returnTo=/next`);
      expect(status).toBe(302);
      expect(await afterwards).toEqual([{ of: 'the host' }, { returnTo: '/next' }]);
      expect((await new Visitor().request(`${site.url}/own/${name}`)).text).toBe(`{"by":"${name}"}`);
    },
  );
});
