import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';
import { signedInUser } from '../support/signed-in.js';
import { changed, startHandmadeOidc } from './support/handmade-oidc.js';
import { startPeer, useSignInSite } from './support/site.js';

onEachEngine('An identity provider', (engine) => {
  let idp;
  const tokenEndpoint = { requests: 0, answers: {}, held: undefined };
  const site = useSignInSite(engine, async () => {
    const url = await startPeer(site, async (request, response) => {
      tokenEndpoint.requests++;
      const secret = new URLSearchParams(await text(request)).get('client_secret');
      await tokenEndpoint.held;
      const [status, error] = tokenEndpoint.answers[secret] ?? [400, 'invalid_grant'];
      if (error) response.setHeader('content-type', 'application/json');
      response.writeHead(status).end(error && JSON.stringify({ error }));
    });
    idp = await startHandmadeOidc(site, { counted: { token_endpoint: url } });
    return { kept: idp.definition('idp') };
  });

  async function admin(method, path, body?) {
    const headers = { ...AS_ADMIN, 'content-type': 'application/json' };
    const response = await site.server.fetch(`/api/admin/${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    expect(response.ok, await response.clone().text()).toBe(true);
    return response.status === 204 ? undefined : response.json();
  }
  const pathOf = (name) => `definitions/identityProviders/${name}`;
  const define = (name, body, revision = null) => admin('PUT', pathOf(name), { body, revision });
  const revertLatest = async (name) =>
    admin('POST', `changes/${(await admin('GET', `changes?name=${name}`)).items[0].id}/revert`);
  async function signIn(provider) {
    const { visitor } = await idp.answer(changed({}), provider);
    expect(await visitor.me(site)).toBeDefined();
    return visitor;
  }

  const removals = {
    api: (name, { revision }) => admin('DELETE', `${pathOf(name)}?revision=${revision}`),
    prune: () => site.succeed(['apply', 'procgate.yaml', '--prune']),
    revert: revertLatest,
    tokensOnly: (name, { revision, body: { metadataUrl } }) =>
      define(name, { protocol: 'oidc', metadataUrl, tokensOnly: true }, revision),
  };
  test.each(Object.keys(removals))('that goes by %s and comes back has no sessions left', async (way) => {
    const stored = await define(way, idp.definition('idp'));
    const [gone, other, local] = [await signIn(way), await signIn('kept'), await signedInUser(site.db)];
    await removals[way](way, stored);
    await revertLatest(way);

    await expect.poll(() => gone.me(site)).toBeUndefined();
    expect(await other.me(site)).toBeDefined();
    expect((await site.server.fetch('/auth/me', local)).status).toBe(200);
    await signIn(way);
  });

  test('that is only edited keeps its sessions', async () => {
    const { revision, body } = await define('edited', idp.definition('idp'));
    const visitor = await signIn('edited');
    await define('edited', { ...body, label: 'Work' }, revision);
    expect(await visitor.me(site)).toBeDefined();
  });

  const statusOf = async (name) => (await admin('GET', 'status')).providers.find((one) => one.name === name);

  test.each([
    ['standard', 400, 'invalid_client'],
    ['keycloak', 400, 'unauthorized_client'],
    ['denying', 401, 'access_denied'],
    ['wordless', 401, undefined],
  ])(
    'that refuses our secret (%s) is down on the overview, until the secret is mended',
    async (name, ...answer) => {
      tokenEndpoint.answers[name] = answer;
      const { revision, body } = await define(
        name,
        idp.definition('counted', { clientSecret: name, clientAuthentication: 'body' }),
      );
      await expect
        .poll(() => statusOf(name))
        .toMatchObject({ problem: expect.stringMatching(/^Nobody can sign in/) });
      await define(name, { ...body, clientSecret: 'right' }, revision);
      await expect.poll(() => statusOf(name)).toMatchObject({ problem: null, isChecked: true });
    },
  );

  test('is asked once however often the overview is, which does not wait for a slow answer', async () => {
    let release;
    tokenEndpoint.held = new Promise((resolve) => (release = resolve));
    tokenEndpoint.requests = 0;
    await define('slow', idp.definition('counted', { authorizationParameters: { acr_values: 'mfa' } }));
    for (const status of await Promise.all([1, 2, 3].map(() => statusOf('slow'))))
      expect(status).toMatchObject({ problem: null, isChecked: false });
    release();
    await expect
      .poll(() => statusOf('slow'))
      .toMatchObject({ isChecked: true, warnings: [expect.stringContaining('only a wish')] });
    await statusOf('slow');
    expect(tokenEndpoint.requests).toBe(1);
  });
});
