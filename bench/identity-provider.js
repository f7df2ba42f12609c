// The least of an OpenID provider: whoever brings the code "subject nonce" gets a signed ID token for it.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

const issuer = `http://127.0.0.1:${process.env.PORT}`;
const { publicKey, privateKey } = await generateKeyPair('RS256');

const ROUTES = {
  '/.well-known/openid-configuration': () => ({
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    jwks_uri: `${issuer}/keys`,
  }),
  '/keys': async () => ({ keys: [await exportJWK(publicKey)] }),
  async '/token'(request) {
    const [sub, nonce] = new URLSearchParams(await text(request)).get('code').split(' ');
    const token = new SignJWT({ iss: issuer, aud: 'procgate', sub, nonce }).setProtectedHeader({
      alg: 'RS256',
    });
    return {
      token_type: 'Bearer',
      access_token: 'unused',
      id_token: await token.setIssuedAt().setExpirationTime('5m').sign(privateKey),
    };
  },
};

createServer(async (request, response) => {
  response
    .setHeader('content-type', 'application/json')
    .end(JSON.stringify((await ROUTES[request.url]?.(request)) ?? {}));
}).listen(process.env.PORT, '127.0.0.1');
