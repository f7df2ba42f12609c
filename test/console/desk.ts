import { afterAll, afterEach, beforeAll, beforeEach } from 'vitest';
import { answerAsUsual, DESK_SQL, deskDefinitions } from '../jobs/desk.js';
import { startMock } from '../jobs/support.js';
import { AS_ADMIN } from '../support/procgate.js';
import { signedInUser } from '../support/signed-in.js';
import { page } from './browsing.js';

export const region = (name) => page.getByRole('region', { name, exact: true });

/** Gives a suite of the console the desk's jobs, and a way to act beside the browser. No run outlasts its test. */
export function useDesk(site) {
  const desk = {
    mock: undefined,
    async ask(method, path, body?, { headers } = { headers: AS_ADMIN }) {
      const response = await site.server.fetch(path, { method, headers, body: JSON.stringify(body) });
      return response.json().catch(() => undefined);
    },
    start: (job, parameters = {}, user?) => desk.ask('POST', `/api/jobs/${job}/runs`, { parameters }, user),
    run: (job, parameters = {}, user?) =>
      desk.ask('POST', `/api/jobs/${job}/runs?wait=100`, { parameters }, user),
    runsOf: async (job) => (await desk.ask('GET', `/api/runs?job=${job}`)).items,
    queue: (verb) => desk.ask('PUT', `/queues/api/queues/runs/${verb}`),
  };
  beforeAll(async () => {
    desk.mock = await startMock();
    await site.db.script(DESK_SQL);
    // Makes the function that the jobs name.
    await signedInUser(site.db, { functions: ['Clerk'] });
    await site.apply(deskDefinitions(desk.mock.url));
  });
  beforeEach(() => answerAsUsual(desk.mock));
  afterEach(async () => {
    await desk.queue('resume');
    for (const { id } of (await desk.ask('GET', '/api/runs?status=queued,running')).items) {
      await desk.ask('POST', `/api/runs/${id}/cancel`);
      await desk.ask('GET', `/api/runs/${id}?wait=100`);
    }
  });
  afterAll(() => desk.mock?.close());
  return desk;
}
