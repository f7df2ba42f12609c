import { expect } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { AS_ADMIN } from '../support/procgate.js';
import { requests, select } from './puppet.js';
import { gate, useScenarios } from './scenarios.js';

const SECRETS = { ada: 'the-secret-of-the-client-ada', bob: 'the-secret-of-the-client-bob' };
const failingOnce = (_, __, count) => (count === 1 ? { status: 500, body: 'Unwell' } : { body: 'Well' });

onEachEngine('what a run reports', (engine) => {
  const calling = useScenarios(engine, {
    env: { PROCGATE_POOL_SIZE: '4' },
    definitions: () => ({
      credentials: { kept: { type: 'token', token: 'a-token' } },
      clients: { ada: { secret: SECRETS.ada }, bob: { secret: SECRETS.bob } },
    }),
  });
  const { test, site, api, get } = calling;
  const arrived = (t, count) => expect.poll(() => t.received.length).toBe(count);
  const statesOf = async ({ id }, query = '') =>
    (await get(`/api/runs/${id}/requests${query}`)).items.map(({ state }) => state);
  const numberOf = ({ id }) =>
    site.db.value({
      postgres: `SELECT run_number FROM procgate_private.run WHERE id = '${id}'`,
      mssql: `SELECT RunNumber FROM Procgate.Run WHERE Id = '${id}'`,
    });
  function keyed({ name }, key, parameters = {}, client?) {
    const login = client ? { authorization: `Basic ${btoa(`${client}:${SECRETS[client]}`)}` } : AS_ADMIN;
    return api('POST', `/api/jobs/${name}/runs`, { parameters }, { ...login, 'idempotency-key': key });
  }

  for (const state of ['waiting', 'sent']) {
    const last = gate();
    test(
      `a run cannot succeed with a request ${state}, even one that its worker does not know of`,
      {
        script: { GetRequests: requests(2) },
        reply: (_, __, count) => (count === 2 ? last.then(() => 'ok') : 'ok'),
      },
      async (t) => {
        const run = await t.start();
        await arrived(t, 2);
        const number = await numberOf(run);
        await site.db.query({
          postgres: `UPDATE procgate_private.run_request SET state = '${state}' WHERE run_number = ${number} AND ordinal = 1`,
          mssql: `UPDATE Procgate.RunRequest SET State = '${state}' WHERE RunNumber = ${number} AND Ordinal = 1`,
        });
        last.open();
        expect(await t.ended(run)).toMatchObject({
          status: 'failed',
          error: expect.stringContaining('1 of its requests neither stored'),
        });
        expect(await t.seen('Finished')).toEqual([]);
      },
    );
  }

  test(
    'with onError: continue, credentials that are gone fail only their own request',
    {
      job: { onError: 'continue' },
      script: {
        GetRequests: select(
          ...['kept', 'gone', 'kept'].map((Credentials, at) => ({
            RequestId: at + 1,
            MethodName: 'Get',
            Credentials,
          })),
        ),
      },
    },
    async (t) => {
      const run = await t.run();
      expect(run).toMatchObject({ status: 'failed', error: 'There are no credentials named gone.' });
      expect(await t.steps()).toEqual([
        'GetRequests',
        'StoreRawResponse 1',
        'StoreError 2',
        'StoreRawResponse 3',
        'Finished',
      ]);
      await site.apply({ credentials: { gone: { type: 'token', token: 'back-again' } } });
      expect((await t.resume(run)).status).toBe('succeeded');
      expect(t.received.at(-1).headers.authorization).toBe('Bearer back-again');
    },
  );

  test(
    'a run shows how many requests were dropped, and which',
    {
      script: { GetRequests: requests(10) },
      reply: (_, response, count) => (count === 3 ? void response.destroy() : 'ok'),
    },
    async (t) => {
      const run = await t.run();
      expect(run.progress).toMatchObject({ requestsCompleted: 2, requestsTotal: 10, requestsDropped: 0 });
      const { body } = await api('POST', `/api/runs/${run.id}/resume?only=failed&wait=100`);
      expect(body.progress).toMatchObject({ requestsCompleted: 3, requestsTotal: 3, requestsDropped: 7 });
      expect(await statesOf(run, '?state=dropped')).toEqual(Array(7).fill('dropped'));
    },
  );

  test(
    'so does a run whose queue was cleared',
    { script: { GetRequests: requests(4), 'StoreRawResponse 2': select({ ClearQueue: 1 }) } },
    async (t) => {
      const run = await t.run();
      expect([run.progress.requestsDropped, await statesOf(run, '?state=dropped')]).toEqual([
        2,
        ['dropped', 'dropped'],
      ]);
    },
  );

  test(
    'resuming sends the request again when its store call gave ADMIN_ErrorMessage',
    {
      job: { mode: 'single' },
      script: { StoreRawResponse: `SELECT NULLIF(@Text, 'Well') AS "ADMIN_ErrorMessage"` },
      reply: failingOnce,
    },
    async (t) => {
      const run = await t.run();
      expect(run).toMatchObject({ status: 'failed', error: 'Unwell' });
      expect(await t.resume(run)).toMatchObject({
        status: 'succeeded',
        error: null,
        progress: { requestsCompleted: 1 },
      });
      expect(t.received).toHaveLength(2);
    },
  );

  test(
    'resuming is refused when Finished has failed the run for a reply that stays stored',
    {
      script: { GetRequests: requests(2), Finished: select({ ADMIN_ErrorMessage: 'One page is missing' }) },
      reply: failingOnce,
    },
    async (t) => {
      const run = await t.run();
      expect(await api('POST', `/api/runs/${run.id}/resume`)).toMatchObject({
        status: 409,
        body: { ErrorMessage: expect.stringContaining('Start a new run') },
      });
      expect((await api('PUT', `/queues/api/queues/runs/${run.id}/retry`)).status).toBe(409);
      expect(await get(`/api/runs/${run.id}`)).toEqual(run);

      // With no error among the replies, the cause lies elsewhere, and may have been put right.
      const other = await t.run();
      await t.script({ Finished: [] });
      expect((await t.resume(other)).status).toBe('succeeded');
    },
  );

  for (const [onError, stored] of [
    ['stop', 0],
    ['continue', 1],
  ]) {
    test(
      `in batch mode with onError: ${onError}, a store call's ADMIN_ErrorMessage fails its request`,
      {
        job: { onError },
        script: {
          GetRequests: requests(2),
          StoreRawResponse: `SELECT NULLIF(@Text, 'Well') AS "ADMIN_ErrorMessage"`,
        },
        reply: failingOnce,
      },
      async (t) => {
        const run = await t.run();
        expect(run).toMatchObject({
          status: 'failed',
          error: 'Unwell',
          progress: { requestsCompleted: stored },
        });
        expect(await t.seen('Finished')).toHaveLength(1);
        expect([(await t.resume(run)).status, t.received.length]).toEqual(['succeeded', 3]);
      },
    );
  }

  for (const mode of ['single', 'batch']) {
    const script = { StoreRawResponse: select({ ADMIN_ErrorMessage: 'Declined' }) };
    test(
      `in ${mode} mode, ADMIN_ErrorMessage does not have a POST that was accepted sent again`,
      {
        job: { mode },
        service: { methods: { Get: { verb: 'POST' } } },
        script,
        reply: () => ({ status: 201 }),
      },
      async (t) => {
        const run = await t.run();
        expect(run).toMatchObject({ status: 'failed', error: 'Declined' });
        expect([(await api('POST', `/api/runs/${run.id}/resume`)).status, t.received.length]).toEqual([
          409, 1,
        ]);
      },
    );
    test(
      `in ${mode} mode, ADMIN_ErrorMessage has a GET that got a 200 sent again`,
      { job: { mode }, script },
      async (t) => {
        const run = await t.run();
        await t.script({ StoreRawResponse: [] });
        expect([run.status, (await t.resume(run)).status, t.received.length]).toEqual([
          'failed',
          'succeeded',
          2,
        ]);
      },
    );
  }

  test(
    'with onError: continue, a request whose address is gone fails alone',
    {
      job: { onError: 'continue' },
      service: {
        baseUrl: undefined,
        dynamicUrl: true,
        allowedHosts: ['127.0.0.1'],
        methods: { Get: {}, ById: { path: '/{Id}' } },
      },
    },
    async (t) => {
      const Url = `${calling.service.url}/${t.name}/well`;
      await t.script({
        GetRequests: select(
          ...[
            ['Get', null],
            ['ById', null],
            ['Get', Url],
          ].map(([MethodName, Url], at) => ({ RequestId: at + 1, MethodName, Url })),
        ),
      });
      expect((await t.run()).status).toBe('failed');
      expect([(await t.seen('StoreError')).length, t.paths()]).toEqual([2, ['/well']]);
    },
  );

  test(
    'ADMIN_ErrorMessage from GetRequests fails the run',
    { script: { GetRequests: select({ ADMIN_ErrorMessage: 'No such customer' }) } },
    async (t) => expect(await t.run()).toMatchObject({ status: 'failed', error: 'No such customer' }),
  );

  for (const overlap of ['queue', 'skip']) {
    const held = gate();
    test(
      `with overlap: ${overlap}, the key of a start that was given a run is for its own parameters only`,
      { job: { overlap, parameters: { Page: null } }, reply: () => held.then(() => 'ok') },
      async (t) => {
        const first = await t.start();
        await arrived(t, 1);
        const { id } = overlap === 'queue' ? await t.start({ parameters: { Page: 1 } }) : first;
        expect((await keyed(t, 'k', { Page: 1 })).body.id).toBe(id);
        expect((await keyed(t, 'k', { Page: 2 })).status).toBe(409);
        const raced = await Promise.all([1, 3].map((Page) => keyed(t, 'raced', { Page })));
        expect(raced.map(({ status }) => status).sort()).toEqual([202, 409]);
        held.open();
        await t.ended({ id });

        // Also once the job has stopped merging its starts.
        await site.apply({ jobs: { [t.name]: { ...calling.definitions.jobs[t.name], overlap: 'allow' } } });
        expect([
          (await keyed(t, 'k', { Page: 1 })).body.id,
          (await keyed(t, 'k', { Page: 2 })).status,
        ]).toEqual([id, 409]);
      },
    );
  }

  const others = gate();
  test(
    'a start that is refused for overlap: skip does not use its key up',
    { job: { overlap: 'skip', clients: ['ada', 'bob'] }, reply: () => others.then(() => 'ok') },
    async (t) => {
      const { body: adas } = await keyed(t, 'k', {}, 'ada');
      expect((await keyed(t, 'k', {}, 'bob')).status).toBe(409);
      others.open();
      await t.ended(adas);
      const { body: bobs } = await keyed(t, 'k', {}, 'bob');
      expect(await t.ended(bobs)).toMatchObject({ status: 'succeeded', startedBy: 'client bob' });
    },
  );

  const waiting = gate();
  test(
    'starts that are given a waiting run add no rows, and their keys are limited',
    { job: { overlap: 'queue' }, reply: () => waiting.then(() => 'ok') },
    async (t) => {
      await t.start();
      await arrived(t, 1);
      const run = await t.start();
      const number = await numberOf(run);
      expect((await t.start()).id).toBe(run.id);
      expect(
        await site.db.query({
          postgres: 'SELECT * FROM procgate_private.run_join',
          mssql: 'SELECT * FROM Procgate.RunJoin',
        }),
      ).toEqual([]);
      await site.db.query({
        postgres: `INSERT INTO procgate_private.run_alias SELECT n, ${number} FROM generate_series(1, 9999) AS n`,
        mssql: `INSERT Procgate.RunAlias (StartKey, RunNumber) SELECT [key], ${number} FROM OPENJSON('[${Array(9999).fill(0)}]')`,
      });
      const statuses = [];
      for (const key of ['last', 'one too many', 'last']) statuses.push((await keyed(t, key)).status);
      expect(statuses).toEqual([202, 409, 202]);
      expect((await api('POST', `/api/jobs/${t.name}/runs`, {}, {})).status).toBe(401);
      waiting.open();
      await t.ended(run);
    },
  );

  const beforeDelay = gate();
  test(
    'a cancel that comes just before a run is handed back for a delay is not left until the delay ends',
    {
      script: { 'StoreRawResponse 1': select({ RequestId: 'late', MethodName: 'Get', DelaySeconds: 3600 }) },
      reply: () => beforeDelay.then(() => 'ok'),
    },
    async (t) => {
      const run = await t.start();
      await arrived(t, 1);
      // As the cancel of a running run does, but with no time for the heartbeat to see it.
      await site.db.query({
        postgres: `UPDATE procgate_private.run SET cancel_requested = true WHERE id = '${run.id}'`,
        mssql: `UPDATE Procgate.Run SET CancelRequested = 1 WHERE Id = '${run.id}'`,
      });
      beforeDelay.open();
      expect((await t.ended(run)).status).toBe('cancelled');
    },
  );

  test(
    'the log warns when a procedure that takes no status is given an error',
    { job: {}, reply: () => ({ status: 503 }) },
    async (t) => {
      await site.db.script({
        postgres: `CREATE FUNCTION app.blind(p_action text) RETURNS TABLE (request_id int, method_name text) LANGUAGE sql
          AS $$ SELECT 1, 'Get' WHERE p_action = 'GetRequests' $$`,
        mssql: `CREATE PROCEDURE app.Blind @Action varchar(30) AS IF @Action = 'GetRequests' SELECT 1 AS RequestId, 'Get' AS MethodName`,
      });
      await site.apply({ jobs: { [t.name]: { service: t.name, procedure: 'app.Blind' } } });
      const { id } = await t.run({ debug: true });
      const warning = 'Get was answered with 503, and app.Blind has no parameter HttpStatusCode';
      expect((await get(`/api/runs/${id}/trace`)).items).toContainEqual(
        expect.objectContaining({ text: expect.stringContaining(warning) }),
      );
      await expect.poll(calling.server.output).toContain(warning);
    },
  );
});
