import passport from 'passport';
import { afterAll, expect, test } from 'vitest';
import { authDefinitionKinds, AuthModule } from '#auth';
import { useCore, withDomain } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';

onEachEngine("A host application's Passport", (engine) => {
  const names = ['saml', 'oidc', 'openidconnect', 'local', 'jwt'];
  for (const name of names) {
    passport.use(name, {
      authenticate() {
        this.success({ by: name });
      },
    });
  }
  afterAll(() => names.forEach((name) => passport.unuse(name)));
  useCore(engine, {}, [...withDomain(authDefinitionKinds), AuthModule]);

  const run = (name, options = {}) =>
    new Promise((resolve, reject) => {
      passport.authenticate(name, options, (error, user) => (error ? reject(error) : resolve(user)))(
        {},
        {},
        reject,
      );
    });

  test("keeps its strategies, beside Procgate's in the same list", async () => {
    expect(await run('procgate', { verified: { by: 'procgate' } })).toEqual({ by: 'procgate' });
    for (const name of names) expect(await run(name)).toEqual({ by: name });
  });
});
