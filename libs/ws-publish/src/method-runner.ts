import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { claimsOf } from '#domain';
import {
  type Call,
  CancelledError,
  Catalog,
  MissingProcedureError,
  type Procedure,
  PublishRunner,
  ResultTooLargeError,
  type RowSink,
  streamsShareOf,
} from '#procedures';
import type { Method } from './apis/method.js';
import { ResponseCache } from './cache/response-cache.js';
import { charsetOf, decodeBody } from './charsets.js';
import type { BoundCall, ContractReading } from './contract.js';
import type { RequestContext } from './request-context.js';
import { Idempotency } from './idempotency/idempotency.js';
import { BodyBudget, type BodyClaim } from './limits/body-budget.js';
import { StreamStalls } from './limits/stream-stalls.js';
import { ValueBudget } from './limits/value-budget.js';
import { plainContract } from './plain/contract.js';
import { hasBody, invalidBody, readBytes } from './request/body.js';
import { isForm, readForm } from './request/form.js';
import { HangUp } from './request/hang-up.js';
import { checkLimits } from './request/json-text.js';
import { reservedContract } from './reserved-contract.js';
import { addEtag } from './response/etag.js';
import { whole } from './response/pieces.js';
import { isLongerThan, type PublishedResponse, varyBy } from './response/response.js';
import { canStream, RowStream } from './response/row-stream.js';
import { keepingUpTo, RowWriter } from './response/row-writer.js';
import { explainSqlError } from './response/sql-errors.js';
import type { Endpoint, Match } from './routing/endpoint.js';
import { nothingHere } from './routing/unmatched.js';

const STREAM_ADVICE = ' A plain method with stream: true sends any number of rows, over HTTP/1.1.';
/** How long a HEAD waits for a stream's first rows or its refusal. Most routines give no row until they have them all. */
const HEAD_WAIT_MS = 1000;

/** Turns an admitted request into a call of its method's procedure, and the result into a response. */
@Injectable()
export class MethodRunner {
  readonly bodies: BodyBudget;
  private readonly stalls: StreamStalls;
  private readonly limits: Config['publishing'];

  constructor(
    private readonly runner: PublishRunner,
    private readonly catalog: Catalog,
    private readonly cache: ResponseCache,
    private readonly idempotency: Idempotency,
    @Inject(CONFIG) config: Config,
  ) {
    this.limits = config.publishing;
    this.bodies = new BodyBudget(this.limits.maxPendingRequestBytes);
    this.stalls = new StreamStalls(streamsShareOf(config.pool.size), this.limits.streamStallMs);
  }

  async run(context: RequestContext, match: Match): Promise<PublishedResponse> {
    const { request, carrier, onlyReads } = context;
    const { endpoint } = match;
    const claim = !carrier && hasBody(request) ? this.bodies.claim() : undefined;
    try {
      if (claim) await this.readBody(context, endpoint, claim);
      if (endpoint.bindsClaims) context.claims = await claimsOf(context.caller);
      // Others may be waiting for the same answer, so it is made whether or not this caller stays.
      if (endpoint.cacheMs && onlyReads && !claim)
        return await this.cache.answer(context, endpoint, () => this.call(context, match, {}));
      if (endpoint.takesIdempotencyKey && request.headers['idempotency-key'] !== undefined && !carrier)
        return await this.callOnce(context, match);
      if (endpoint.method.stream && canStream(context)) return await this.stream(context, match);
      // A change that was asked for is carried through, whether or not anyone waits to hear of it.
      return await this.call(context, match, { signal: onlyReads ? new HangUp(request.socket) : undefined });
    } catch (error) {
      // A pattern matched it, and it has been dropped within the last second.
      throw error instanceof MissingProcedureError && endpoint.method.without ? nothingHere() : error;
    } finally {
      claim?.release();
    }
  }

  private async call(
    context: RequestContext,
    match: Match,
    { signal, onStart, onUnchanged, sink }: Pick<Call, 'signal' | 'onStart' | 'onUnchanged' | 'sink'>,
    contract = this.contractFor(context, match),
  ): Promise<PublishedResponse> {
    const { method, timeoutMs, boundHeaders } = match.endpoint;
    const { maxResponseBytes } = this.limits;
    try {
      sink ??=
        method.response === 'raw' || method.response === 'row'
          ? undefined
          : this.keeping(contract, method.procedure);
      const isRepeatable = method.contract === 'plain' && context.onlyReads && !method.stream;
      const maxResultBytes = resultLimitFor(maxResponseBytes);
      const isStream = context.stream !== undefined;
      const call = { timeoutMs, signal, onStart, onUnchanged, sink, maxResultBytes, isRepeatable, isStream };
      const result = await this.runner.callOverload(
        method.procedure,
        call,
        (overloads) => (context.call = contract.bind(overloads)),
      );
      const draft = whole(contract.response(result));
      const response = draft instanceof Promise ? await draft : draft;
      if (isLongerThan(response, maxResponseBytes))
        throw new ResultTooLargeError(result.procedure, maxResponseBytes);
      for (const header of boundHeaders) varyBy(response.headers, header);
      const tagging = isRepeatable && addEtag(response);
      if (tagging) await tagging;
      return response;
    } catch (error) {
      if (error instanceof ResultTooLargeError && !context.stream) error.message += STREAM_ADVICE;
      throw explainSqlError(contract.blame(error), method);
    }
  }

  /** Large sets are kept as the text that they become, which is a fraction of their rows' size. */
  private keeping(contract: ContractReading, procedure: string): RowSink {
    const keep = keepingUpTo(this.limits.maxResponseBytes, procedure);
    return {
      open(columns, nameKey) {
        const write = contract.writerOf(columns, nameKey);
        return write && new RowWriter(write, keep);
      },
    };
  }

  private async stream(context: RequestContext, match: Match): Promise<PublishedResponse> {
    const contract = this.contractFor(context, match);
    const describe = () => {
      const rows = contract.streamed?.();
      if (rows) for (const header of match.endpoint.boundHeaders) varyBy(rows.headers, header);
      return rows;
    };
    const sink = (context.stream = new RowStream(
      context,
      describe,
      this.stalls,
      this.limits.requestTimeoutMs,
    ));
    const signal = new HangUp(context.request.socket);
    const isHead = context.verb === 'HEAD';
    const onStart = () => {
      if (isHead && contract.streamed?.()) signal.abortAfter(HEAD_WAIT_MS);
    };
    try {
      return await this.stalls.during(() => this.call(context, match, { sink, signal, onStart }, contract));
    } catch (error) {
      if (isHead && error instanceof CancelledError && sink.beginWithoutRows())
        return { status: 200, headers: {} };
      throw error;
    }
  }

  /** The arguments are checked first, so that a request which is refused for them does not use up its key. */
  private async callOnce(context: RequestContext, match: Match): Promise<PublishedResponse> {
    const contract = this.contractFor(context, match);
    const overloads = await this.catalog.overloads(match.endpoint.method.procedure);
    let chosen: BoundCall;
    try {
      chosen = contract.bind(overloads);
    } catch (error) {
      throw contract.blame(error);
    }
    // The arguments are converted anew only for a signature that has changed meanwhile.
    const bind = (current: Procedure[]) => (current === overloads ? chosen : contract.bind(current));
    return this.idempotency.once(context, match.endpoint, chosen, (progress) =>
      this.call(context, match, progress, { ...contract, bind }),
    );
  }

  private contractFor(context: RequestContext, match: Match): ContractReading {
    const { method } = match.endpoint;
    const shared = context.carrier?.values;
    const budget = shared ?? new ValueBudget(this.limits.maxRequestValues);
    if (!shared && method.body === 'json' && typeof context.body === 'string')
      this.countBody(context.body, method, budget);
    return method.contract === 'plain'
      ? plainContract(context, match, method, this.limits.maxArrayLength, budget)
      : reservedContract(context, match, method, budget);
  }

  private countBody(body: string, { contract }: Method, budget: ValueBudget): void {
    try {
      budget.countJson(body);
    } catch (error) {
      // An argument that is too long or too deep by itself is the better thing to name.
      if (contract === 'plain') checkLimits(body, this.limits.maxArrayLength, invalidBody);
      throw error;
    }
  }

  private async readBody(
    context: RequestContext,
    { method, maxRequestBytes }: Endpoint,
    claim: BodyClaim,
  ): Promise<void> {
    const { request } = context;
    const { 'content-type': type = '' } = request.headers;
    const bytes = await readBytes(request, maxRequestBytes ?? this.limits.maxRequestBytes, claim);
    if (bytes.length === 0) return;
    if (method.contract === 'plain' && isForm(bytes, type))
      context.form = await readForm(bytes, type, this.limits.maxFormParts);
    else context.body = method.body === 'binary' ? bytes : decodeBody(bytes, charsetOf(type));
  }
}

/** A result holds the status and the headers too. */
export const resultLimitFor = (maxResponseBytes: number): number => maxResponseBytes + 65_536;
