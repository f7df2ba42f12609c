import type { IncomingMessage, ServerResponse } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import { type Config, CONFIG } from '#config';
import { log, noteAnswer, serverSpan, type Span, traced } from '#runtime';
import { Admission } from './admission.js';
import { Directory, isDirectory } from './directory.js';
import { ResponseBudget } from './limits/response-budget.js';
import { isMcp, Mcp } from './mcp/mcp.js';
import { MethodRunner } from './method-runner.js';
import { countArrival } from './monitoring/metrics.js';
import { record } from './monitoring/traffic.js';
import { Documentation, isDocumentation } from './openapi/documentation.js';
import { ASSETS_PATH } from './openapi/try-it.js';
import { RequestContext } from './request-context.js';
import { RequestLog } from './request-log/request-log.js';
import { compress, isCompressible } from './response/compression.js';
import { isNotModified } from './response/etag.js';
import { Refusals } from './response/refusals.js';
import { encodeIfLarge, type PublishedResponse } from './response/response.js';
import { send, turnToSend } from './response/send.js';
import { Routines } from './routines/routines.js';
import type { Match } from './routing/endpoint.js';
import type { PublishedVersion } from './routing/published-api.js';
import { PREFIX, Routes } from './routing/routes.js';
import { answerUnmatched, nothingHere } from './routing/unmatched.js';

const routeOf = ({ address: { version }, endpoint }: RequestContext) =>
  version && endpoint && `${PREFIX}${version.api.name}/${version.name}${endpoint.method.path.path}`;

/** Serves everything under `/ws/`, ahead of Express. The life of a request is `serve` and `answer`. */
@Injectable()
export class PublishedEndpoints {
  private readonly responses: ResponseBudget;

  constructor(
    private readonly routes: Routes,
    private readonly routines: Routines,
    private readonly directory: Directory,
    private readonly admission: Admission,
    private readonly methods: MethodRunner,
    private readonly documentation: Documentation,
    private readonly mcp: Mcp,
    private readonly refusals: Refusals,
    private readonly requestLog: RequestLog,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    this.responses = new ResponseBudget(config.publishing.maxPendingResponseBytes);
  }

  /** False leaves the request to Nest. */
  handle(request: IncomingMessage, response: ServerResponse): boolean {
    const { url = '' } = request;
    const isOurs = url.startsWith(PREFIX) ? !url.startsWith(ASSETS_PATH) : isDirectory(request);
    const address = isOurs ? url : this.mcp.metadataAddress(url);
    if (address === undefined) return false;
    const context = new RequestContext(request, response, this.routes.locate(address));
    void traced(
      () => serverSpan(request, context.traceId.replaceAll('-', '')),
      (span) => this.serve(context, span),
    );
    return true;
  }

  private async serve(context: RequestContext, span?: Span): Promise<void> {
    countArrival();
    let response: PublishedResponse;
    try {
      response = await this.answer(context);
      if (
        context.onlyReads &&
        context.endpoint?.method.contract === 'plain' &&
        isNotModified(context.request, response)
      )
        response.status = 304;
      else encodeIfLarge(response);
      if (response.status !== 304 && !context.stream?.hasBegun) this.responses.claim(context, response);
    } catch (error) {
      context.failure = error;
      response = await this.refusals.response(context, error);
    }
    try {
      const { stream, failure } = context;
      if (!stream?.hasBegun) {
        if (context.address.api?.definition.compression && isCompressible(response))
          await compress(response, context.request);
        await turnToSend();
        send(context, response, this.config.publishing.requestTimeoutMs);
      } else if (failure === undefined) stream.end(response.body);
    } catch (error) {
      log.error({ traceId: context.traceId, err: error }, 'A response could not be sent');
      context.response.destroy();
    }
    record(context, response.status, this.requestLog);
    // Only now, or the log would take it that the caller had left.
    if (context.stream?.hasBegun && context.failure !== undefined) context.stream.cut();
    if (span) noteAnswer(span, context.request, routeOf(context), response.status);
  }

  private async answer(context: RequestContext): Promise<PublishedResponse> {
    const { version, path } = context.address;
    if (!version) {
      if (!isDirectory(context.request)) throw nothingHere();
      return await this.directory.answer(context);
    }
    if (context.onlyReads && isDocumentation(path)) return await this.documentation.answer(context, version);
    if (version.api.definition.mcp && isMcp(path)) return await this.mcp.answer(context, version);

    const match = version.match(context.verb, path) ?? (await this.matchRoutine(context, version));
    if (!('endpoint' in match)) return match;
    context.endpoint = match.endpoint;

    await this.admission.admit(context, version.api, match.endpoint.access);
    return await this.methods.run(context, match);
  }

  /** The method that a pattern makes at the address, or else the answer to a request that has none. */
  private async matchRoutine(
    context: RequestContext,
    version: PublishedVersion,
  ): Promise<Match | PublishedResponse> {
    const { path } = context.address;
    const verb = context.onlyReads ? 'GET' : context.verb;
    const endpoints = await this.routines.endpointsAt(version, path);
    const endpoint = endpoints.find(({ method }) => method.verb === verb);
    if (endpoint) return { endpoint, pathValues: [] };
    return answerUnmatched(context.verb, path, [
      ...version.verbsAt(path),
      ...endpoints.map(({ method }) => method.verb),
    ]);
  }
}
