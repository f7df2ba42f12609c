import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { beforeAll } from 'vitest';
import { stringify } from 'yaml';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';

export const basic = (name, secret) => ({
  authorization: `Basic ${Buffer.from(`${name}:${secret}`).toString('base64')}`,
});

/** Sends the path and the headers just as they are given, and leaves the body as it came; `fetch` does neither. */
export async function exchange(base, path, { body, ...options } = {}) {
  const request = (base.startsWith('https') ? httpsRequest : httpRequest)(base, {
    path,
    agent: false,
    ...options,
  });
  const [response] = await once(request.end(body), 'response');
  const bytes = await buffer(response);
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text: bytes.toString(),
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}

/** For a suite: one server with this SQL and these definitions. `site.send` is `exchange` with that server. */
export function usePublished(engine, { sql, definitions, env = {} }) {
  // On a busy machine, Babelfish takes many seconds to open a connection.
  const site = useProcgate(engine, { PROCGATE_POOL_WAIT: '60s', ...env });
  beforeAll(async () => {
    await site.db.script(sql);
    site.write(
      'procgate.yaml',
      stringify(typeof definitions === 'function' ? await definitions() : definitions),
    );
    site.server = await site.serve({ shared: true, args: ['--role', 'web', '--apply', 'procgate.yaml'] });
  });
  site.send = (path, options?) => exchange(site.server.url, path, options);
  site.metrics = async () => (await site.send('/metrics', { headers: AS_ADMIN })).text;
  /** The log's lines about the request that got this response. */
  site.logOf = ({ headers }) =>
    site.server
      .output()
      .split('\n')
      .filter((line) => line.includes(headers['x-trace-id']))
      .join('\n');
  return site;
}

/** An API with one version, `v1`. */
export const apiOf = (methods, keys = { anonymous: true }) => ({ ...keys, versions: { v1: { methods } } });

export const refusal = (status, ErrorCode, message) => ({
  status,
  json: { ErrorCode, ErrorMessage: message },
});

/** `who` says whom Procgate took the caller for. */
export const WHO_SQL = {
  postgres: `CREATE FUNCTION who(p_client_id text, p_user_id int) RETURNS TABLE (client text, "user" int)
    LANGUAGE sql AS 'SELECT p_client_id, p_user_id';`,
  mssql: `CREATE PROCEDURE who @ClientId nvarchar(100), @UserId int AS SELECT @ClientId AS client, @UserId AS [user]`,
};

export const who = (path, more?) => ({ verb: 'GET', path, procedure: 'who', response: 'row', ...more });
