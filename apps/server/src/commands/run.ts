import { type Config, UserError } from '#config';
import { MissingProcedureError, toJson } from '#procedures';
import {
  Recorder,
  RecordingsModule,
  Replayer,
  type Run,
  RunFollower,
  Runs,
  RunWorkModule,
  viewOf,
} from '#ws-call';
import { rootModule, withApplication } from '../application.js';
import { type CommandContext, readConfig, withDatabase } from '../command-context.js';
import { formatOutcome, formatTraced, printable, ProgressBar } from './run-output.js';

export interface RunOptions {
  debug?: boolean;
  since?: string;
  json?: boolean;
  record?: string;
  replay?: string;
}

function readParameters(pairs: string[]): Record<string, string> {
  const parameters = new Map<string, string>();
  for (const pair of pairs) {
    const [, name, value = ''] = /^@?([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw new UserError(`Give each parameter as Name=value; ${pair} is not.`);
    if (parameters.has(name)) throw new UserError(`The parameter ${name} is given twice.`);
    parameters.set(name, value);
  }
  return Object.fromEntries(parameters);
}

function recordingsOf({ record, replay }: RunOptions, config: Config) {
  // With the folder forgotten, a parameter or another flag would be taken for it.
  if (/^$|^--|=/.test(record ?? replay ?? '.'))
    throw new UserError('--record and --replay need a folder. Nothing was sent.');
  if (replay !== undefined) return new Replayer(replay, config);
  return record === undefined ? undefined : new Recorder(record);
}

export async function run(job: string, pairs: string[], options: RunOptions): Promise<void> {
  const { debug, json, since } = options;
  const parameters = readParameters(pairs);
  if (since?.trim() === '') throw new UserError('--since needs a value, or none for the very beginning.');
  const config = readConfig();
  const recordings = recordingsOf(options, config);
  const bar = new ProgressBar(process.stderr);
  const modules = recordings ? [RunWorkModule, RecordingsModule.forRoot(recordings)] : [RunWorkModule];

  const startAndFollow = (context: CommandContext) =>
    withApplication(rootModule(context, modules), async (application) => {
      const runs = application.get(Runs);
      const started = await runs
        .start({
          job,
          parameters,
          origin: 'cli',
          debug,
          since: since?.toLowerCase() === 'none' ? null : since,
          // With overlap: skip, a start would otherwise be given a run that a worker has.
          ...(recordings && { stranger: recordings.starter, mayBeGiven: () => false }),
        })
        .catch((error: unknown) => {
          throw error instanceof MissingProcedureError ? new UserError(error.message) : error;
        });
      const cancel = new AbortController();
      void context.stopRequested.then(() => {
        bar.print('Cancelling the run');
        cancel.abort();
      });
      const follower = application.get(RunFollower);
      const follow = (one: Run) =>
        follower.follow(one, {
          progress: (progress) => bar.show(progress),
          traced: (entry) => bar.print(formatTraced(entry)),
          cancel: cancel.signal,
        });
      // With no worker up, what follows the run would wait unseen, an alert too.
      const followAfter = async (previous: Run): Promise<Run[]> => {
        const outcomes = (await follower.unattendedAfter(previous)).map(async (next) => {
          const done = await follow(next);
          bar.print(`Then ${done.job}: ${[formatOutcome(viewOf(done)), done.error ?? []].flat().join('\n')}`);
          return followAfter(done);
        });
        return [previous, ...(await Promise.all(outcomes)).flat()];
      };
      const own = await follow(started);
      const all = await followAfter(own);
      if (options.replay !== undefined && (await runs.hasEnqueuedSince(own)))
        bar.print(
          'Warning: SQL enqueued a job meanwhile. It is no part of the replay, and a worker will run it for real.',
        );
      return { ended: viewOf(own), all };
    });
  const { ended, all } = await withDatabase(config, startAndFollow, {
    stopsGracefully: true,
  }).finally(() => bar.clear());

  console.log(json ? toJson(ended) : formatOutcome(ended));
  if (ended.error !== null && !json) console.error(printable(ended.error));
  // A recording stands for the follow-ups too.
  if ((recordings ? all : [ended]).some(({ status }) => status !== 'succeeded')) process.exitCode = 1;
  if (recordings) console.error(printable(recordings.finish(all)));
}
