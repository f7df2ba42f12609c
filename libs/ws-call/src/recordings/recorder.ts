import { formatSize, UserError } from '#config';
import type { Masker } from '#definitions';
import type { Attempt } from '../client/attempts.js';
import { Delivery, type DeliveryOptions } from '../client/delivery.js';
import { CallFailure } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';
import { Addresses } from './addresses.js';
import { mapText } from './body-text.js';
import { describeRequest, type RecordedRequest, redactRequest } from './recorded-request.js';
import { prepareFolder, type RecordedRun, type Recording, writeRecordings } from './recording-files.js';
import { Recordings, type RunCall } from './recordings.js';
import { Redactor } from './redactor.js';

const MAX_BYTES = 256 * 2 ** 20;
const MAX_EXCHANGES = 10_000;
const MOST_NAMED = 20;
/** They describe the transfer, and would be wrong for a body that is decompressed or edited. */
const TRANSFER_HEADERS = [
  'connection',
  'keep-alive',
  'transfer-encoding',
  'content-encoding',
  'content-length',
];

/** An attempt with its secrets still in it. */
interface RawExchange extends Pick<Recording, 'service' | 'method' | 'wasRedirected'> {
  request: RecordedRequest;
  outcome: Pick<Reply, 'status' | 'headers' | 'body'> | CallFailure;
  names: Masker;
  addresses: Addresses;
}

/** Sends each request, and keeps what came of it. Nothing is written before the end, when every secret is known. */
export class Recorder extends Recordings {
  private readonly redactor = new Redactor();
  private readonly since: RecordedRun['since'] = {};
  private exchanges: RawExchange[] | undefined = [];
  private bytes = 0;

  constructor(private readonly folder: string) {
    super('--record');
    prepareFolder(folder);
  }

  async send(call: RunCall, options: DeliveryOptions): Promise<Reply> {
    const { service, method, planned } = call;
    const { redactor } = this;
    const [names, addresses] = [options.masker, new Addresses(service)];
    const request = describeRequest(call, addresses, names, redactor);
    if (call.since !== undefined) this.since[call.job] = call.since;
    const onAttempt = ({ outcome, wasRedirected }: Attempt) => {
      for (const secret of names.secrets) redactor.add(secret);
      const own = { service: service.name, method: method.name, wasRedirected: wasRedirected || undefined };
      this.keep({
        ...own,
        request,
        outcome: outcome instanceof CallFailure ? outcome : this.learnFrom(outcome, method.verb, names),
        names,
        addresses,
      });
    };
    return new Delivery(service, method, planned, { ...options, onAttempt }).send();
  }

  finish(): string {
    const { exchanges, folder } = this;
    if (!exchanges)
      throw new UserError(
        `Nothing was recorded, since a recording holds at most ${MAX_EXCHANGES} exchanges and ${formatSize(MAX_BYTES)}. Record a smaller run.`,
      );
    writeRecordings(
      folder,
      this.since,
      exchanges.map((one) => this.redacted(one)),
    );
    const names = [...this.redactor.maskedNames].slice(0, MOST_NAMED).join(', ');
    const masked = names && ` The values of ${names} are masked, and a replay gets them so.`;
    return `Recorded ${exchanges.length} exchange${exchanges.length === 1 ? '' : 's'} in ${folder}.${masked} Read the files before you commit them.`;
  }

  /** The body is copied, since a large one is handed to a thread to be read. */
  private learnFrom({ status, headers, body }: Reply, verb: string, names: Masker): RawExchange['outcome'] {
    this.redactor.learnHeaders(headers, names);
    mapText(body, headers['content-type'] ?? '', (text) => (this.redactor.learn(text, names), text));
    const kept = Object.entries(headers).filter(
      ([name]) => !TRANSFER_HEADERS.includes(name) || (verb === 'HEAD' && name === 'content-length'),
    );
    return { status, headers: Object.fromEntries(kept), body: Buffer.from(body) };
  }

  /** Past a limit the run goes on, since it is a real one. */
  private keep(exchange: RawExchange): void {
    const { request, outcome } = exchange;
    this.bytes += (request.body?.length ?? 0) + ('body' in outcome ? outcome.body.length : 0);
    this.exchanges?.push(exchange);
    if (this.bytes > MAX_BYTES || (this.exchanges?.length ?? 0) > MAX_EXCHANGES) this.exchanges = undefined;
  }

  private redacted({
    service,
    method,
    wasRedirected,
    request,
    outcome,
    names,
    addresses,
  }: RawExchange): Recording {
    const { redactor } = this;
    const recording = { service, method, request: redactRequest(request, names, redactor), wasRedirected };
    const redact = (text: string) => redactor.inReply(addresses.hide(text), names);
    if (outcome instanceof CallFailure)
      return {
        ...recording,
        failure: { message: redact(outcome.message), kind: outcome.kind, status: outcome.statusCode },
      };
    const { status, headers, body } = outcome;
    return {
      ...recording,
      reply: {
        status,
        headers: Object.fromEntries(
          Object.entries(headers).map(([name, value]) => [
            name,
            redactor.inReplyHeader(name, addresses.hide(value), names),
          ]),
        ),
        body: mapText(body, headers['content-type'] ?? '', redact) ?? redactor.inBytes(body),
      },
    };
  }
}
