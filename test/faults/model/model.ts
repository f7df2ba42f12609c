import { randomUUID } from 'node:crypto';
import { JOBS } from './jobs.js';

const overlapOf = (job) => JOBS[job].overlap ?? 'allow';

/**
 * What must be true of the runs. The service keeps each one paging until it is told otherwise, so a run that is `open`
 * stays so through every fault, and ends only by a command.
 */
export class Model {
  /** `{ id, job, tag, starter, status, hasBegun, finishes }`, oldest first. */
  runs = [];
  /** `{ tag, run }`, by starter, job and key. */
  keys = new Map();
  /** The run whose turn it is, by job. */
  turns = new Map();
  /** The database outlives a model, and remembers the keys of the last. */
  keyPrefix = randomUUID();

  open = (job?) => this.runs.filter((run) => run.status === 'open' && (job ?? run.job) === run.job);
  stopped = () => this.runs.filter(({ status }) => status === 'failed' || status === 'cancelled');
  working = () =>
    this.open().filter((run) => overlapOf(run.job) === 'allow' || this.turns.get(run.job) === run);

  /** What a start gives: `{ run }` for an existing one, `{ isRefused }`, or neither for a new one. */
  outcomeOf({ job, tag, starter, key }) {
    const earlier = key && this.keys.get(`${starter} ${job} ${key}`);
    if (earlier) return earlier.tag === tag ? { run: earlier.run } : { isRefused: true };
    if (overlapOf(job) === 'queue')
      return {
        run: this.open(job).find((run) => !run.hasBegun && run.tag === tag && run.starter === starter),
      };
    const run = overlapOf(job) === 'skip' ? this.open(job)[0] : undefined;
    return run && starter !== 'sql' && starter !== run.starter ? { isRefused: true } : { run };
  }

  started({ job, tag, starter, key }, id) {
    if (!this.runs.some((run) => run.id === id))
      this.runs.push({ id, job, tag, starter, status: 'open', hasBegun: false, finishes: 0 });
    if (key) this.keys.set(`${starter} ${job} ${key}`, { tag, run: this.runs.find((run) => run.id === id) });
  }

  /** Gives each free turn to the oldest open run, and returns the runs that have it anew. */
  passTurns() {
    const jobs = Object.keys(JOBS).filter(
      (job) => overlapOf(job) !== 'allow' && this.turns.get(job)?.status !== 'open',
    );
    return jobs.flatMap((job) => {
      const [next] = this.open(job);
      this.turns.set(job, next);
      return next ? [Object.assign(next, { hasBegun: true })] : [];
    });
  }
}
