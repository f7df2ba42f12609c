import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import { messageOf } from '#config';
import type { ReadReply, ReplyToRead } from './reading/read-tables.js';
import { transferable } from './reading/transferable.js';
import { UnreadableReply } from './reading/unreadable-reply.js';
import type { Answer } from './reading/worker.js';

/** At least two, so that one very large reply does not hold up every other run's. */
const THREADS = Math.min(4, Math.max(2, availableParallelism() - 1));
const IDLE_MS = 10_000;
/** After a larger reply the thread is ended, which gives back at once all the memory that it used. */
const LARGEST_BEFORE_REUSE = 2 ** 23;
/** Nearly all that reading makes is dropped with its row. */
const YOUNG_HEAP_MB = 8;

const inTurn = pLimit(THREADS);
const idle = new Map<Worker, NodeJS.Timeout>();

function takeThread(): Worker {
  for (const [worker, timer] of idle) {
    idle.delete(worker);
    clearTimeout(timer);
    worker.ref();
    return worker;
  }
  const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_HEAP_MB };
  return new Worker(new URL('./reading/worker.js', import.meta.url), { resourceLimits });
}

/** An idle thread must not keep the process alive. */
function keepIdle(worker: Worker): void {
  const end = () => {
    idle.delete(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(end, IDLE_MS).unref());
}

async function readInAnyThread(reply: ReplyToRead): Promise<Answer> {
  const worker = takeThread();
  const isReused = reply.body.length <= LARGEST_BEFORE_REUSE;
  worker.postMessage(reply, transferable([reply.body]));
  const [answer] = (await once(worker, 'message')) as [Answer];
  if (isReused) keepIdle(worker);
  else await worker.terminate();
  return answer;
}

/** As `readTables`, off the main thread. The reply's body is moved there, and comes back only as the result's `content`. */
export async function readInThread(reply: ReplyToRead): Promise<ReadReply> {
  const answer = await inTurn(readInAnyThread, reply).catch((error: unknown) => ({
    refusal: `The reply (status ${reply.status}) could not be read: ${messageOf(error)}.`,
  }));
  if ('refusal' in answer) throw new UnreadableReply(answer.refusal);
  return answer;
}
