import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { ExpressAdapter } from '@bull-board/express';
import { Job, type JobType } from 'bullmq';
import { type Express, Router } from 'express';
import { RunConflict } from '../runs/errors.js';
import { QUEUE_NAME } from '../runs/queue/connection.js';
import { NOT_STARTED, type RunQueue } from '../runs/queue/run-queue.js';
import type { Runs } from '../runs/runs.js';
import { hasEnded } from '../runs/states.js';

const CANCEL_WAIT_MS = 5000;
const MEANINGLESS = /\/(add|update-data|obliterate)$/;
const WEB_FONT = /<link href="https:[^>]*>/g;

function ignoreConflict(error: unknown): void {
  if (!(error instanceof RunConflict)) throw error;
}

/** A job whose buttons act on its run, since the database would undo what was done to the queue alone. */
class RunJob extends Job {
  // `toJSON` gives a job's every ordinary field.
  readonly #queue: RunQueue;
  readonly #runs: Runs;

  constructor(job: Job, queue: RunQueue, runs: Runs) {
    super(queue.bull, job.name, job.data, job.opts, job.id);
    Object.assign(this, job);
    this.#queue = queue;
    this.#runs = runs;
  }

  override async retry(): Promise<void> {
    const run = await this.#runs.find(this.id ?? '');
    if (run && hasEnded(run)) await this.#runs.resume(run).catch(ignoreConflict);
    else if (run) await this.#queue.wake(run);
  }

  override async remove(): Promise<void> {
    const run = await this.#runs.find(this.id ?? '');
    if (run && !hasEnded(run)) {
      await this.#runs.cancel(run).catch(ignoreConflict);
      await this.#runs.waitFor(run, CANCEL_WAIT_MS);
    }
    await this.#queue.forget(this.id ?? '');
  }
}

/** Serves the board's page without its web font. */
class PageAdapter extends ExpressAdapter {
  override setEntryRoute(entry: Parameters<ExpressAdapter['setEntryRoute']>[0]): this {
    this.app[entry.method](entry.route, (_request, response, next) => {
      const { name, params } = entry.handler({ basePath: this.basePath, uiConfig: this.uiConfig });
      response.render(name, params, (error: Error | null, html) =>
        error ? next(error) : response.send(html.replace(WEB_FONT, '')),
      );
    });
    return this;
  }
}

class RunAdapter extends BullMQAdapter {
  constructor(
    private readonly runQueue: RunQueue,
    private readonly runs: Runs,
  ) {
    super(runQueue.bull, { description: 'Retry resumes a run. Remove cancels one that has not ended.' });
  }

  override async getJob(id: string) {
    const job = await super.getJob(id);
    return job && new RunJob(job, this.runQueue, this.runs);
  }

  override async getJobs(...range: Parameters<BullMQAdapter['getJobs']>) {
    return (await super.getJobs(...range)).map((job) => new RunJob(job, this.runQueue, this.runs));
  }

  override async clean(...[status, graceMs]: Parameters<BullMQAdapter['clean']>): Promise<void> {
    if ((NOT_STARTED as string[]).includes(status)) await this.removeAll([status]);
    else await super.clean(status, graceMs);
  }

  override empty(): Promise<void> {
    return this.removeAll(NOT_STARTED);
  }

  /** Why the job's run cannot be retried, if it cannot. */
  async objectionToRetry(id: string): Promise<string | undefined> {
    const run = await this.runs.find(id);
    if (!run) return 'The run has been pruned.';
    return run.status === 'succeeded'
      ? 'The run has succeeded. Start a new one instead.'
      : this.runs.objectionToResuming(run);
  }

  /** A cancelled run's job is among the failed ones too, but somebody meant it to stop. Gives how many were resumed. */
  async retryFailed(): Promise<number> {
    let resumed = 0;
    for (const { id = '' } of await this.runQueue.bull.getJobs(['failed'])) {
      const run = await this.runs.find(id);
      if (run?.status === 'failed' && (await this.runs.resume(run).catch(ignoreConflict))) resumed++;
      else if (run && !hasEnded(run)) await this.runQueue.wake(run);
    }
    return resumed;
  }

  private async removeAll(types: JobType[]): Promise<void> {
    const jobs = await this.runQueue.bull.getJobs(types);
    // The queue has only the first of a job's waiting runs, and would soon be given the rest.
    if (types.includes('waiting'))
      for (const name of new Set(jobs.map((job) => job.name))) await this.runs.cancelWaiting(name);
    for (const job of jobs) await new RunJob(job, this.runQueue, this.runs).remove();
  }
}

export function boardPages(queue: RunQueue, runs: Runs, basePath: string): Router {
  const adapter = new RunAdapter(queue, runs);
  const serverAdapter = new PageAdapter().setBasePath(`${basePath}/queues`);
  createBullBoard({
    queues: [adapter],
    serverAdapter,
    options: {
      uiConfig: { boardTitle: 'Procgate' },
      handlerHooks: {
        before: async ({ route, request }) => {
          const message = MEANINGLESS.test(route)
            ? 'Runs live in the database. Start, cancel or resume them instead.'
            : route.endsWith('/:jobId/retry')
              ? await adapter.objectionToRetry(String(request.params.jobId))
              : route.endsWith('/retry/:queueStatus')
                ? 'Only failed runs can be retried. Start new ones instead.'
                : undefined;
          return message ? { allow: false, status: 409, message } : { allow: true };
        },
      },
    },
  });
  // The board's own "Retry all" cannot pass a job over: it would stop at the first hundred that stay.
  return Router()
    .put(`/api/queues/${QUEUE_NAME}/retry/failed`, async (_, response) => {
      // The board explains `skipped` as data that Redis has lost.
      response.json({ retried: await adapter.retryFailed(), skipped: 0 });
    })
    .use((serverAdapter.getRouter() as Express).disable('x-powered-by'));
}
