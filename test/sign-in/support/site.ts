import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, beforeAll } from 'vitest';
import { createMigratedDatabase } from '../../support/engines.js';
import { procgateIn } from '../../support/procgate.js';
import { freePort } from '../../support/scratch.js';

/** Procedures that keep what they are given, and then sign in the one user `recorded`. */
const RECORDERS = {
  postgres: `
    SELECT procgate.user_insert_update(p_user_name => 'recorded');
    CREATE TABLE sso.given (id serial, provider text, token text, user_info text, response text, name_id text, issuer text, attributes text);
    CREATE FUNCTION sso.record(
      provider text, id_token text, extra_user_info text, saml_response xml, name_id text, issuer text, attributes text
    ) RETURNS TABLE (user_id integer) LANGUAGE sql AS $$
      INSERT INTO sso.given VALUES (DEFAULT, provider, id_token, extra_user_info, saml_response::text, name_id, issuer, attributes);
      SELECT user_id FROM procgate."user" WHERE username = 'recorded';
    $$;`,
  mssql: `
    EXEC SoftadminApi.User_InsertUpdate @UserName = N'recorded';
    CREATE TABLE sso.given (
      id int IDENTITY, provider nvarchar(max), token nvarchar(max), user_info nvarchar(max), response nvarchar(max),
      name_id nvarchar(max), issuer nvarchar(max), attributes nvarchar(max));
    GO
    CREATE PROCEDURE sso.record
      @Provider nvarchar(max), @IdToken nvarchar(max), @ExtraUserInfo nvarchar(max), @SamlResponse xml,
      @NameId nvarchar(max), @Issuer nvarchar(max), @Attributes nvarchar(max)
    AS
      INSERT sso.given (provider, token, user_info, response, name_id, issuer, attributes)
      VALUES (@Provider, @IdToken, @ExtraUserInfo, CAST(@SamlResponse AS nvarchar(max)), @NameId, @Issuer, @Attributes);
      SELECT UserId FROM SoftadminApi.[User] WHERE Username = N'recorded';`,
};

const LOG_COLUMNS = 'reference, provider, result, reason, username, subject, address';
const MSSQL_LOG_COLUMNS = LOG_COLUMNS.replace(
  /\w+/g,
  (name) => `${name[0].toUpperCase()}${name.slice(1)} AS ${name}`,
);

/**
 * For a suite: Procgate with the example procedures. `prepare(site)` starts the suite's providers, which can know
 * `site.url` by then, and gives `identityProviders`. At each, the groups `staff` and `operators` are let in.
 */
export function useSignInSite(engine, prepare, env = {}) {
  const site = Object.assign(procgateIn(undefined, env), {
    oidcProcedure: engine.pick({ postgres: 'sso.oidc_sign_in', mssql: 'sso.OidcSignIn' }),
    samlProcedure: engine.pick({ postgres: 'sso.saml_sign_in', mssql: 'sso.SamlSignIn' }),
    peers: [],
    /** What `sso.record` has been given, newest first. */
    given: () => site.db.query('SELECT * FROM sso.given ORDER BY id DESC'),
    loginLog: () =>
      site.db.query({
        postgres: `SELECT ${LOG_COLUMNS} FROM procgate.login_log ORDER BY login_log_id DESC`,
        mssql: `SELECT ${MSSQL_LOG_COLUMNS} FROM SoftadminApi.LoginLog ORDER BY LoginLogId DESC`,
      }),
    /** What the administrator finds under the reference on a page. */
    entryFor: async ({ reference }) => (await site.loginLog()).find((entry) => entry.reference === reference),
    /** One more instance behind the same public address. */
    another: (more = {}) => site.serve({ shared: true, env: { PROCGATE_PUBLIC_URL: site.url, ...more } }),
  });

  beforeAll(async () => {
    site.db = await createMigratedDatabase(engine);
    site.env.DATABASE_URL = site.db.url;
    const port = await freePort();
    site.url = `http://127.0.0.1:${port}`;
    const identityProviders = await prepare(site);
    site.write('procgate.yaml', JSON.stringify({ identityProviders }));
    site.server = await site.serve({
      shared: true,
      args: ['--apply', 'procgate.yaml'],
      env: { PORT: String(port) },
    });

    await site.db.script(
      readFileSync(new URL(`../../../examples/sign-in/${engine.name}.sql`, import.meta.url), 'utf8'),
    );
    await site.db.script(RECORDERS);
    const [roles, functions] = engine.pick({
      postgres: ['sso.group_role', 'sso.group_function'],
      mssql: ['sso.GroupRole', 'sso.GroupFunction'],
    });
    for (const name of Object.keys(identityProviders)) {
      await site.db.query(
        `INSERT INTO ${roles} VALUES ('${name}', 'staff', 'Clerk', 2), ('${name}', 'operators', 'Operator', 1)`,
      );
      await site.db.query(`INSERT INTO ${functions} VALUES ('${name}', 'operators', 'OperateJobs')`);
    }
  });
  afterAll(async () => {
    await site.stopAll();
    await Promise.all(site.peers.map((peer) => peer.stop()));
    await site.db?.drop();
  });
  return site;
}

/** A server that stops with the site. To a browser, `localhost` is another site than our 127.0.0.1. */
export async function startPeer(site, handler) {
  const port = await freePort();
  const server = createServer(handler);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  site.peers.push({ stop: () => server.close().closeAllConnections() });
  return `http://localhost:${port}`;
}
