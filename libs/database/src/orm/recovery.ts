import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import { isDatabaseOutage, isDeadlockVictim } from '../engine/failures.js';

const MAX_RETRIES = 10;

/**
 * Runs `work` again when the server has rolled it back to end a deadlock. So `work` is one whole transaction, and
 * changes nothing outside it. Nothing is retried after an outage, since it may have been committed.
 */
export async function retryOnDeadlock<Result>(work: () => Promise<Result>): Promise<Result> {
  for (let retries = 0; ; retries++) {
    try {
      return await work();
    } catch (error) {
      if (retries === MAX_RETRIES || !isDeadlockVictim(error)) throw error;
      await sleep(Math.random() * 20 * (retries + 1));
    }
  }
}

/** A PostgreSQL that has become a standby keeps its connections open, and the pool would keep them too. */
async function closeConnection(runner: QueryRunner): Promise<void> {
  const client = (await runner.connect().catch(() => undefined)) as { end(): Promise<void> } | undefined;
  client?.end().catch(() => undefined);
}

/**
 * Has a runner resend a deadlock's victim if that is a lone statement, which runs none of our code again, and give
 * up a connection that has met an outage. A transaction is never retried here.
 */
export function withRecovery(runner: QueryRunner): QueryRunner {
  const send = runner.query.bind(runner) as (...given: unknown[]) => Promise<unknown>;
  const query = async (...given: unknown[]) => {
    try {
      return await (runner.isTransactionActive ? send(...given) : retryOnDeadlock(() => send(...given)));
    } catch (error) {
      if (isDatabaseOutage(error)) await closeConnection(runner);
      throw error;
    }
  };
  return Object.assign(runner, { query });
}
