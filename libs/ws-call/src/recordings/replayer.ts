import { type Config, UserError } from '#config';
import { type Attempt, withRetries } from '../client/attempts.js';
import type { DeliveryOptions } from '../client/delivery.js';
import { toOutgoingRequest } from '../client/planned-request.js';
import { CallFailure, RequestError } from '../formats/errors.js';
import { Reply } from '../formats/reply.js';
import { Addresses } from './addresses.js';
import { mapText } from './body-text.js';
import { describeDifferences, distanceBetween, matches } from './matching.js';
import { describeRequest, type RecordedRequest, redactRequest } from './recorded-request.js';
import { readRecordings, type RecordedRun, type Recording } from './recording-files.js';
import { type EndedRun, Recordings, type RunCall } from './recordings.js';
import { Redactor } from './redactor.js';

const MOST_NAMED = 10;

const isOf = ({ service, method }: RunCall, recording: Recording) =>
  recording.service === service.name && recording.method.toLowerCase() === method.name.toLowerCase();

/** Answers each request from a folder of recordings. It has no way to send one, and looks up no credentials. */
export class Replayer extends Recordings {
  private readonly recorded: RecordedRun;
  private readonly unused: Map<string, Recording>;
  /** A job's procedure may store the error for a miss and go on, so they are kept for the end too. */
  private readonly misses: string[] = [];

  constructor(
    private readonly folder: string,
    private readonly config: Config,
  ) {
    super('--replay');
    this.recorded = readRecordings(folder, config);
    this.unused = new Map(this.recorded.recordings);
  }

  override sinceOf(job: string): string | null | undefined {
    return Object.hasOwn(this.recorded.since, job) ? this.recorded.since[job] : undefined;
  }

  async send(call: RunCall, options: DeliveryOptions): Promise<Reply> {
    const { service, method, planned } = call;
    const [addresses, redactor] = [new Addresses(service), new Redactor()];
    const asked = redactRequest(
      describeRequest(call, addresses, options.masker, redactor),
      options.masker,
      redactor,
    );
    let last: Recording | undefined;
    const withoutWaits = { ...method, retry: method.retry && { ...method.retry, maxDelay: 0 } };
    return withRetries(withoutWaits, options, async (attempt): Promise<Attempt> => {
      options.waitSignal.throwIfAborted();
      // Where a status has been edited into one that is tried again, each attempt gets that.
      last = this.take(call, asked) ?? last ?? this.miss(call, asked);
      await options.beforeSend?.();
      const outcome = await this.outcomeOf(last, addresses);
      const result = outcome instanceof CallFailure ? { failure: outcome } : { reply: outcome };
      options.onExchange({
        attempt,
        request: toOutgoingRequest(method, planned),
        ...result,
        startedAt: new Date(),
        durationMs: 0,
      });
      return { outcome, wasRedirected: last.wasRedirected ?? false };
    });
  }

  finish(runs: EndedRun[]): string {
    const { folder, misses, unused, recorded } = this;
    const listed = (items: string[]) =>
      [
        ...items.slice(0, MOST_NAMED),
        ...(items.length > MOST_NAMED ? [`And ${items.length - MOST_NAMED} more.`] : []),
      ].join('\n');
    const untold = misses.filter((miss) => !runs.some(({ error }) => error === miss));
    if (untold.length > 0) throw new UserError(listed(untold));
    if (runs.every(({ status }) => status === 'succeeded') && unused.size > 0)
      throw new UserError(
        `The replay did not ask for these. If that is meant, remove them.\n${listed([...unused.keys()])}`,
      );
    const { size } = recorded.recordings;
    return `Replayed ${size - unused.size} of ${size} exchange${size === 1 ? '' : 's'} from ${folder}. Nothing was sent.`;
  }

  /** Each recording answers once, so a request that is made again gets the next. */
  private take(call: RunCall, asked: RecordedRequest): Recording | undefined {
    for (const [file, recording] of this.unused) {
      if (!isOf(call, recording) || !matches(recording.request, asked)) continue;
      this.unused.delete(file);
      return recording;
    }
    return undefined;
  }

  private miss(call: RunCall, asked: RecordedRequest): never {
    const [nearest] = [...this.recorded.recordings]
      .map(([file, recording]) => ({
        file,
        recording,
        isOwn: isOf(call, recording),
        distance: distanceBetween(recording.request, asked),
      }))
      .sort((a, b) => Number(b.isOwn) - Number(a.isOwn) || a.distance - b.distance);
    const lines = [
      `${this.folder} has no recording of ${call.service.name}'s ${call.method.name}: ${asked.verb} ${asked.url}`,
    ];
    if (nearest) {
      const { file, recording, isOwn, distance } = nearest;
      const why = !isOwn
        ? `, which is of ${recording.service}'s ${recording.method}`
        : distance === 0
          ? ', which has been used already'
          : '';
      lines.push(
        `The nearest is ${file}${why}.`,
        ...describeDifferences(recording.request, asked).map((line) => `  ${line}`),
      );
    }
    this.misses.push(lines.join('\n'));
    throw new RequestError(lines.join('\n'));
  }

  private async outcomeOf({ reply, failure }: Recording, addresses: Addresses): Promise<Attempt['outcome']> {
    const fill = (text: string) => addresses.fill(text);
    if (!reply) return new CallFailure(fill(failure?.message ?? ''), failure?.kind, failure?.status);
    const headers = Object.fromEntries(
      Object.entries(reply.headers).map(([name, value]) => [name, fill(value)]),
    );
    // Copied, since a large body is handed to a thread to be read.
    const body = Buffer.from(mapText(reply.body, headers['content-type'] ?? '', fill) ?? reply.body);
    return Reply.of(reply.status, headers, body, this.config.calling.maxReplyBytes);
  }
}
