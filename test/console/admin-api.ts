import { beforeAll } from 'vitest';
import { z } from 'zod';
import { AS_ADMIN, useProcgate } from '../support/procgate.js';
import { PROCEDURES } from './fixtures.js';

/** For a suite: a running Procgate, as `api.server`, and ways to ask its administration API. */
export function useAdminApi(engine) {
  const site = useProcgate(engine);
  const save = (path, body, revision = null) => ask('PUT', `definitions/${path}`, { body, revision });
  const api = { site, ask, save, server: undefined, description: undefined };

  /** Each answer is also held against the OpenAPI description. */
  async function ask(method, path, body?, headers = AS_ADMIN) {
    const init = {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    };
    const response = await api.server.fetch(`/api/admin/${path}`, init);
    const answer = response.status === 204 ? undefined : await response.json();
    const [, item] = Object.entries(api.description.paths).find(([route]) =>
      new RegExp(`^${route.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`).test(`/api/admin/${path}`),
    );
    const { responses } = item[method.toLowerCase()];
    const content = (response.ok ? responses[response.status] : api.description.components.responses.Error)
      .content;
    if (content) z.fromJSONSchema(content['application/json'].schema).parse(answer);
    return { status: response.status, ...answer };
  }

  beforeAll(async () => {
    await site.db.script(PROCEDURES);
    api.server = await site.serve({ shared: true });
    api.description = await (await api.server.fetch('/api/admin/openapi.json', { headers: AS_ADMIN })).json();
  });
  return api;
}
