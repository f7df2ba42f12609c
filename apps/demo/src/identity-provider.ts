import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import express from 'express';
import type { Configuration, KoaContextWithOIDC } from 'oidc-provider';
import { listenOnLoopback } from './loopback.js';

export const ACCOUNTS = new Map([
  ['manager', { groups: ['managers'], may: 'do everything' }],
  ['operator', { groups: ['operators'], may: 'run jobs and see the queue' }],
  ['rider', { groups: ['riders'], may: 'report faults, and start jobs at /jobs' }],
  ['visitor', { groups: [], may: 'not come in: the procedure refuses them' }],
]);

interface Options {
  procgateUrl: string;
  clientSecret: string;
  password: string;
}

const STYLE = readFileSync(new URL('public/demo.css', import.meta.url), 'utf8');
const page = (title: string, body: string) =>
  `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
  <title>${title}</title><style>${STYLE}</style><main class="narrow"><h1>${title}</h1>${body}</main></html>`;

const signInPage = (notice: string) =>
  page(
    'Spokes accounts',
    `<p>${notice}</p>
    <form method="post">
      <label>Login <input name="login" autocomplete="username" required autofocus></label>
      <label>Password <input name="password" type="password" autocomplete="current-password" required></label>
      <button type="submit">Sign in</button>
    </form>`,
  );

/** Spokes is the provider's own application, so nobody is asked for consent. */
async function grantEverything({ oidc }: KoaContextWithOIDC) {
  const grant = new oidc.provider.Grant({
    clientId: oidc.client?.clientId,
    accountId: oidc.session?.accountId,
  });
  grant.addOIDCScope('openid email profile groups');
  await grant.save();
  return grant;
}

function configuration({ procgateUrl, clientSecret }: Options): Configuration {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const hour = 3600;
  return {
    clients: [
      {
        client_id: 'procgate',
        client_secret: clientSecret,
        redirect_uris: [`${procgateUrl}/auth/spokes/callback`],
        post_logout_redirect_uris: [`${procgateUrl}/auth/signed-out`],
      },
    ],
    claims: { email: ['email'], profile: ['given_name', 'family_name'], groups: ['groups'] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({
        sub,
        email: `${sub}@spokes.example`,
        given_name: 'Demo',
        family_name: sub,
        groups: ACCOUNTS.get(sub)?.groups,
      }),
    }),
    loadExistingGrant: grantEverything,
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: [randomBytes(32).toString('hex')] },
    ttl: { AccessToken: hour, Grant: hour, IdToken: hour, Interaction: hour, Session: hour },
    features: {
      devInteractions: { enabled: false },
      rpInitiatedLogout: {
        logoutSource(context, form) {
          const button =
            '<button form="op.logoutForm" name="logout" value="yes" autofocus>Sign out here too</button>';
          context.body = page('Spokes accounts', form + button);
        },
      },
    },
  };
}

/** Stands in for an organisation's identity provider, and gives its issuer. */
export async function startIdentityProvider(options: Options): Promise<string> {
  const { app, url } = await listenOnLoopback();
  const provider = await withoutWarnings(
    async () => new (await import('oidc-provider')).default(url, configuration(options)),
  );

  app.get('/interaction/:uid', (_, response) => {
    response.send(
      signInPage('This is the demo’s identity provider. The logins are printed where you ran npm start.'),
    );
  });
  app.post('/interaction/:uid', express.urlencoded(), async (request, response) => {
    const { login = '', password } = (request.body ?? {}) as Record<string, string | undefined>;
    if (ACCOUNTS.has(login) && password === options.password) {
      await provider.interactionFinished(request, response, { login: { accountId: login } });
    } else {
      response.status(401).send(signInPage('That login or password is wrong.'));
    }
  });
  app.use(provider.callback());
  return url;
}

/** The provider warns that it keeps its state in memory and prefers a later Node, neither of which matters here. */
async function withoutWarnings<Result>(work: () => Promise<Result>): Promise<Result> {
  const { warn } = console;
  console.warn = () => undefined;
  try {
    return await work();
  } finally {
    console.warn = warn;
  }
}
