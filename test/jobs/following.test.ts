import { afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { needing } from '../support/programs.js';
import { REDIS_SERVER, startRedis } from '../support/redis.js';
import { freePort } from '../support/scratch.js';
import { signedInUser } from '../support/signed-in.js';
import { answerAsUsual, DESK_SQL, deskDefinitions, holdPosts, refusePosts } from './desk.js';
import { useJobs } from './support.js';

const BOARD = '/queues/api/queues/runs';

function useDesk(engine, options?) {
  const site = useJobs(engine, { sql: DESK_SQL, definitions: deskDefinitions, ...options });
  const ask = async (...request) => (await site.send(...request)).json;
  beforeEach(() => answerAsUsual(site.mock));
  afterEach(async () => {
    await site.send('PUT', `${BOARD}/resume`);
    for (const run of (await ask('GET', '/api/runs?status=queued,running')).items) {
      await site.send('POST', `/api/runs/${run.id}/cancel`);
      await site.ended(run);
    }
  });
  return Object.assign(site, {
    ask,
    shows: (run, expected) => expect.poll(() => site.view(run)).toMatchObject(expected),
    onBoard: async ({ id }) => (await ask('GET', `${BOARD}/${id}`)).status ?? 'gone',
  });
}

function queueTests(site) {
  const { ask, shows, onBoard } = site;

  test('a paused queue is named as the reason, and so is a limit that the board has set', async () => {
    await site.send('PUT', `${BOARD}/pause`);
    const run = await site.start('remind');
    await shows(run, { status: 'queued', waitingFor: 'pausedQueue' });
    expect((await ask('GET', '/api/runs/summary')).queue).toBe('pausedQueue');
    await site.send('PUT', `${BOARD}/resume`);
    expect(await site.ended(run)).not.toHaveProperty('waitingFor');

    await site.send('PUT', `${BOARD}/concurrency`, { concurrency: 1 });
    const answer = holdPosts(site.mock);
    await shows(await site.start('remind'), { status: 'running' });
    const second = await site.start('remind');
    await shows(second, { waitingFor: 'queueLimit' });
    await site.send('PUT', `${BOARD}/concurrency`, { concurrency: 0 });
    answer();
    expect((await site.ended(second)).status).toBe('succeeded');
  });

  test('a cancelled run that was delayed or waiting leaves the board, and can still be resumed', async () => {
    const delayed = await site.start('remind', { Seconds: 3600 });
    await expect.poll(() => onBoard(delayed)).toBe('delayed');
    await site.send('PUT', `${BOARD}/pause`);
    const waiting = await site.start('remind');
    for (const run of [delayed, waiting]) {
      expect((await ask('POST', `/api/runs/${run.id}/cancel`)).status).toBe('cancelled');
      expect(await onBoard(run)).toBe('gone');
    }
    await site.send('PUT', `${BOARD}/resume`);
    expect((await site.resume(waiting)).status).toBe('succeeded');
  });

  test("the board's Retry all resumes the failed runs, and not the cancelled ones", async () => {
    refusePosts(site.mock);
    const failed = await site.runJob('order', { Ids: 1 });
    holdPosts(site.mock);
    const cancelled = await site.start('order', { Ids: 2 });
    await shows(cancelled, { status: 'running' });
    await site.send('POST', `/api/runs/${cancelled.id}/cancel`);
    for (const run of [failed, cancelled]) await expect.poll(() => onBoard(run)).toBe('failed');

    answerAsUsual(site.mock);
    const retry = await ask('PUT', `${BOARD}/retry/failed`);
    expect([(await site.ended(failed)).status, (await site.ended(cancelled)).status]).toEqual([
      'succeeded',
      'cancelled',
    ]);
    expect(retry.retried).toBe(1);
    expect((await site.send('PUT', `${BOARD}/retry/completed`)).status).toBe(409);
    await site.send('PUT', `${BOARD}/${cancelled.id}/retry`);
    expect((await site.ended(cancelled)).status).toBe('succeeded');
  });
}

onEachEngine('following runs', (engine) => {
  describe('with the queue on PostgreSQL', () => {
    const site = useDesk(engine);
    const { ask, shows } = site;
    let ann, bob, operator;
    const as = ({ headers }) => ({
      get: (path) => site.send('GET', path, undefined, headers),
      post: (path, body?) => site.send('POST', path, body, headers),
      start: async (job, parameters = {}, query = '') =>
        (await site.send('POST', `/api/jobs/${job}/runs${query}`, { parameters }, headers)).json,
    });
    beforeAll(async () => {
      ann = as(await signedInUser(site.db, { username: 'ann', functions: ['Clerk'] }));
      bob = as(await signedInUser(site.db, { username: 'bob', functions: ['Clerk'] }));
      operator = as(await signedInUser(site.db, { functions: ['OperateJobs'] }));
    });

    queueTests(site);

    test('each kind of waiting has its own reason, in a run and in a list', async () => {
      holdPosts(site.mock);
      for (const job of ['in-turn', 'bounded']) await shows(await site.start(job), { status: 'running' });
      const until = expect.any(String);
      const waiting = [
        [await site.start('in-turn'), { status: 'queued', waitingFor: 'overlap' }],
        [await site.start('bounded'), { status: 'queued', waitingFor: 'atOnce' }],
        [await site.start('remind', { Seconds: 3600 }), { waitingFor: 'delay', delayedUntil: until }],
        [await site.start('retried'), { status: 'queued', waitingFor: 'retry', delayedUntil: until }],
        [await site.start('remind-busy'), { status: 'running', waitingFor: 'retry', retryAt: until }],
      ];
      for (const [run, expected] of waiting) {
        await shows(run, expected);
        expect((await site.runsOf(run.job))[0]).toMatchObject(expected);
        expect((await site.view(run)).progress).not.toHaveProperty('retryAt');
      }
    });

    test('a start that is given an existing run says so', async () => {
      holdPosts(site.mock);
      const first = await ann.start('lone');
      expect(first).not.toHaveProperty('joined');
      expect(await ann.start('lone', { Note: 'other' })).toMatchObject({ id: first.id, joined: true });
      expect(await operator.start('lone')).toMatchObject({ id: first.id, joined: true });
    });

    test("nobody is shown another's run, nor given it through overlap, and own=true holds an operator to that", async () => {
      holdPosts(site.mock);
      const run = await ann.start('lone', { Note: 'private' });
      await shows(await ann.start('in-turn'), { status: 'running' });
      const queued = await ann.start('in-turn', { Note: 'same' });

      for (const [other, own] of [
        [bob, ''],
        [operator, '?own=true'],
      ]) {
        for (const path of [`/api/runs/${run.id}`, `/api/runs/${run.id}/follow-ups`])
          expect((await other.get(path + own)).status).toBe(404);
        const refused = await other.post(`/api/jobs/lone/runs${own}`, {});
        expect(refused.status).toBe(409);
        const theirs = await other.start('in-turn', { Note: 'same' }, own);
        const seen = await other.get(`/api/runs/${theirs.id}${own}`);
        expect(seen.json.waitingFor).toBe('overlap');
        const listed = await other.get(`/api/runs${own}`);
        expect(listed.json.items.map(({ id }) => id)).toEqual([theirs.id]);
        expect(refused.text + seen.text + listed.text).not.toMatch(
          new RegExp(`${run.id}|${queued.id}|\\bann\\b|private`),
        );
      }
      expect((await bob.post(`/api/runs/${run.id}/cancel`)).status).toBe(404);
      for (const path of ['/api/runs/summary', '/api/jobs/contacts/marks'])
        expect((await bob.get(path)).status).toBe(403);
      expect((await bob.get('/api/jobs/close')).text).not.toMatch(/payroll|alert|partner/);
    });

    test('a starter sees that a job they may not start has followed, and nothing of what it did', async () => {
      const run = await ann.start('close', { Month: 3 }, '?wait=100');
      const followUps = async (person) => (await person.get(`/api/runs/${run.id}/follow-ups`)).json.items;
      await expect
        .poll(() => followUps(ann))
        .toMatchObject([
          { job: 'payroll', after: 'close', status: 'succeeded', run: null },
          { job: 'archive', after: 'payroll', status: 'succeeded', run: { job: 'archive' } },
        ]);
      const [payroll] = await followUps(operator);
      expect(JSON.stringify(payroll.run.result)).toContain('987654');
      const everything = JSON.stringify([await followUps(ann), (await ann.get('/api/runs')).json]);
      expect(everything).not.toMatch(/987654|director/);
      expect((await ann.get(`/api/runs/${payroll.run.id}`)).status).toBe(404);
    });

    test('what followed a failure is still listed once the run is resumed', async () => {
      refusePosts(site.mock);
      const run = await site.runJob('close', { Month: 4 });
      answerAsUsual(site.mock);
      await site.resume(run);
      await expect
        .poll(async () => (await ask('GET', `/api/runs/${run.id}/follow-ups`)).items.map(({ job }) => job))
        .toEqual(['alert', 'payroll', 'archive']);
    });

    test('a sync lists a mark for each set of parameters, and an operator starts it from another', async () => {
      const marks = async () => (await ask('GET', '/api/jobs/contacts/marks')).items;
      const start = (body, job = 'contacts') => site.send('POST', `/api/jobs/${job}/runs?wait=100`, body);
      expect(await marks()).toEqual([]);
      await start({});
      site.mock.latest = '2026-04-01T10:00:00Z';
      await start({ parameters: { Tenant: 'north' } });
      expect(await marks()).toEqual([
        { parameters: { Tenant: 'north' }, value: '2026-04-01T10:00:00Z' },
        { parameters: {}, value: '2026-03-01T10:00:00Z' },
      ]);

      site.mock.latest = '2026-02-01T10:00:00Z';
      for (const since of ['2026-01-01', null]) {
        expect((await start({ since })).json.result).toMatchObject({ Since: since, Mark: site.mock.latest });
        expect(site.mock.at('contacts').at(-1).query.since).toBe(since ?? undefined);
      }
      for (const since of ['yesterday', '', '2026-13-01', true])
        expect((await start({ since })).json, String(since)).toMatchObject({
          ErrorCode: 'InvalidRequestBody',
        });
      expect((await start({ since: '1' }, 'remind')).status).toBe(400);
      expect((await ann.post('/api/jobs/contacts/runs', { since: null })).status).toBe(403);
    });

    test('a job is failing until a run succeeds, whatever is cancelled meanwhile', async () => {
      const summary = async () =>
        (await ask('GET', '/api/runs/summary')).items.find(({ job }) => job === 'order');
      refusePosts(site.mock);
      const failed = await site.runJob('order', { Ids: 1 });
      holdPosts(site.mock);
      const cancelled = await site.start('order', { Ids: 1 });
      await site.send('POST', `/api/runs/${cancelled.id}/cancel`);
      await site.ended(cancelled);
      expect(await summary()).toMatchObject({ latest: { id: cancelled.id }, failed: { id: failed.id } });
      answerAsUsual(site.mock);
      await site.runJob('order', { Ids: 1 });
      expect(await summary()).toMatchObject({ failed: null, overdueSince: null });
    });
  });

  describe('with no worker', () => {
    const site = useDesk(engine, { args: ['--role', 'web'] });

    test('a run says that none is up, and a worker serves no page', async () => {
      const run = await site.start('remind');
      await site.shows(run, { waitingFor: 'noWorker' });
      const PORT = String(await freePort());
      const worker = await site.serve({
        args: ['--role', 'worker'],
        env: { PORT, PROCGATE_WORKER_PORT: PORT },
      });
      expect((await site.ended(run)).status).toBe('succeeded');
      expect((await worker.fetch('/jobs')).status).toBe(404);
    });
  });

  if (engine.name === 'postgres')
    describe(...needing(REDIS_SERVER, 'redis-server', 'with the queue on Redis'), () => {
      let redis;
      beforeAll(async () => {
        redis = await startRedis();
        site.env.REDIS_URL = redis.url;
        return async () => (await site.stopAll(), redis.stop());
      });
      const site = useDesk(engine);
      queueTests(site);

      test('a queue that is down is named as the reason', async () => {
        await redis.stop();
        const run = await site.start('remind');
        await site.shows(run, { waitingFor: 'queueDown' });
        await redis.start();
        expect((await site.ended(run)).status).toBe('succeeded');
      });
    });
});
