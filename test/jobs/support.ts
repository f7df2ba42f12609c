import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect } from 'vitest';
import { stringify } from 'yaml';
import { listen } from '../calling/scenarios.js';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';

/** A loopback service. `routes` answers by the first part of the path, with `{ status, headers, body }`, or `bytes` for the body. */
export async function startMock() {
  const mock = {
    routes: {},
    received: [],
    at: (route) => mock.received.filter((got) => got.route === route),
  };
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, mock.url);
    const { method, headers } = request;
    const [, route] = url.pathname.split('/');
    const got = { route, method, url, query: Object.fromEntries(url.searchParams), headers };
    mock.received.push(Object.assign(got, { text: await text(request).catch(() => '') }));
    const { status = 200, headers: own, bytes, body = '' } = (await mock.routes[route]?.(got)) ?? {};
    const isJson = typeof body === 'object';
    response.writeHead(status, { ...(isJson && { 'content-type': 'application/json' }), ...own });
    response.end(bytes ?? (isJson ? JSON.stringify(body) : body));
  });
  return Object.assign(mock, await listen(server));
}

/** For a suite: one server in both roles, with this SQL, and definitions that are given the URLs of two mocks. */
export function useJobs(engine, { sql, definitions, env = {}, args = [] }) {
  // On a busy machine, Babelfish takes many seconds to open a connection.
  const site = useProcgate(engine, {
    PROCGATE_POOL_WAIT: '60s',
    PROCGATE_SECRET_KEY: 'k'.repeat(32),
    ...env,
  });
  beforeAll(async () => {
    [site.mock, site.elsewhere] = await Promise.all([startMock(), startMock()]);
    await site.db.script(sql);
    site.definitions = definitions(site.mock.url, site.elsewhere.url);
    site.write('procgate.yaml', stringify(site.definitions, { aliasDuplicateObjects: false }));
    site.server = await site.serve({ shared: true, args: ['--apply', 'procgate.yaml', ...args] });
  });
  afterAll(() => (site.mock?.close(), site.elsewhere?.close()));

  site.send = async (method, path, body?, headers = AS_ADMIN) => {
    const isJson = typeof body === 'object' && !Buffer.isBuffer(body);
    const response = await site.server.fetch(path, {
      method,
      headers: { ...(isJson && { 'content-type': 'application/json' }), ...headers },
      body: isJson ? JSON.stringify(body) : body,
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const json =
      bytes.length > 0 && /json/.test(response.headers.get('content-type')) ? JSON.parse(bytes) : undefined;
    return { status: response.status, headers: response.headers, bytes, text: bytes.toString(), json };
  };
  const ask = async (...request) => (await site.send(...request)).json;
  return Object.assign(site, {
    start: (job, parameters = {}) => ask('POST', `/api/jobs/${job}/runs`, { parameters }),
    runJob: (job, parameters = {}) => ask('POST', `/api/jobs/${job}/runs?wait=100`, { parameters }),
    view: ({ id }) => ask('GET', `/api/runs/${id}`),
    ended: ({ id }) => ask('GET', `/api/runs/${id}?wait=100`),
    resume: ({ id }) => ask('POST', `/api/runs/${id}/resume?wait=100`),
    runsOf: async (job, query = '') => (await ask('GET', `/api/runs?job=${job}&limit=500${query}`)).items,
    column: async (query) => (await site.db.query(query)).map((row) => Object.values(row)[0]),

    /** What `apply --dry-run` and then `check` say of these changes to the definitions. Nothing stays stored. */
    async findingsOf(changes) {
      site.write('changes.yaml', stringify(changes, { aliasDuplicateObjects: false }));
      const { code, stdout, stderr } = await site.run(['apply', 'changes.yaml']);
      if (code !== 0) return `Refused: ${stdout}${stderr}`;
      const checked = await site.run(['check']);
      await site.succeed(['apply', 'procgate.yaml', '--prune']);
      return checked.stdout + checked.stderr;
    },

    async expectQuietCheck() {
      const { code, stdout, stderr } = await site.run(['check']);
      expect([code, (stdout + stderr).match(/.*\b(jobs|services|apis)\..*/g)]).toEqual([0, null]);
    },
  });
}

export const enqueueSql = (job, parameters) => {
  const json = JSON.stringify(parameters).replaceAll("'", "''");
  return {
    postgres: `SELECT procgate.job_enqueue('${job}', '${json}');`,
    mssql: `EXEC SoftadminApi.Job_Enqueue '${job}', N'${json}';`,
  };
};
