import { createBullBoard } from '@bull-board/api';
import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { ExpressAdapter } from '@bull-board/express';
import type { Job, JobType } from 'bullmq';
import type { Express } from 'express';
import { RunConflict } from '../formats/errors.js';
import { hasEnded } from '../runs/entities.js';
import type { RunQueue } from '../runs/queue/run-queue.js';
import type { Runs } from '../runs/runs.js';

const CANCEL_WAIT_MS = 5000;
const NOT_STARTED: JobType[] = ['waiting', 'delayed', 'prioritized'];
const MEANINGLESS = /\/(add|update-data|obliterate)$/;

/** Makes the board's buttons act on the runs, since the database would undo what was done to the queue alone. */
class RunAdapter extends BullMQAdapter {
  constructor(
    private readonly runQueue: RunQueue,
    private readonly runs: Runs,
  ) {
    super(runQueue.bull, { description: 'Retry resumes a run. Remove cancels one that has not ended.' });
  }

  override async getJob(id: string) {
    const job = await super.getJob(id);
    return job && this.tiedToRun(job);
  }

  override async getJobs(...range: Parameters<BullMQAdapter['getJobs']>) {
    return (await super.getJobs(...range)).map((job) => this.tiedToRun(job));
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

  private async removeAll(types: JobType[]): Promise<void> {
    for (const job of await this.runQueue.bull.getJobs(types)) await this.tiedToRun(job).remove();
  }

  private tiedToRun(job: Job): Job {
    const id = job.id ?? '';
    const unlessSettled = (error: unknown) => {
      if (!(error instanceof RunConflict)) throw error;
    };
    const retry = async () => {
      const run = await this.runs.find(id);
      if (run && hasEnded(run)) await this.runs.resume(run).catch(unlessSettled);
      else if (run) await this.runQueue.wake(run);
    };
    const remove = async () => {
      const run = await this.runs.find(id);
      if (run && !hasEnded(run)) {
        await this.runs.cancel(run).catch(unlessSettled);
        await this.runs.waitFor(run, CANCEL_WAIT_MS);
      }
      await this.runQueue.forget(id);
    };
    return Object.defineProperties(job, { retry: { value: retry }, remove: { value: remove } });
  }
}

export function boardPages(queue: RunQueue, runs: Runs, basePath: string): Express {
  const adapter = new RunAdapter(queue, runs);
  const serverAdapter = new ExpressAdapter().setBasePath(`${basePath}/queues`);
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
              : undefined;
          return message ? { allow: false, status: 409, message } : { allow: true };
        },
      },
    },
  });
  return (serverAdapter.getRouter() as Express).disable('x-powered-by');
}
