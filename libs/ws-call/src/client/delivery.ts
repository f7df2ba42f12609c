import { type SpanStart, traced } from '#runtime';
import type { Masker } from '#definitions';
import { CallFailure } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';
import { authenticated, soapHeaderOf } from './auth/strategies.js';
import type { Principal } from './auth/strategy.js';
import { Cancellation, pause, unlessAborted } from './cancellation.js';
import { type ExchangeLimits, type Exchange, exchange, type OutgoingRequest } from './exchange.js';
import type { Waiter } from './pacer.js';
import { contentTypeOf, inEnvelope, type PlannedRequest, toOutgoingRequest } from './planned-request.js';
import { followRedirects } from './redirects.js';
import { type Secrets, secretsOf } from './request-secrets.js';
import { retryDelay } from './retry.js';
import type { ServiceClient } from './service-client.js';
import { DEFAULT_HEADERS, type ServiceMethod } from './service-method.js';
import { signed } from './signature.js';
import { substituteCredentials } from './substitution.js';

export interface DeliveryOptions extends Waiter {
  timeoutMs: number;
  masker: Masker;
  /** Ends an exchange that is under way. */
  exchangeSignal?: AbortSignal;
  /** The last thing before the request goes out. */
  beforeSend?(): Promise<void>;
  /** The service is known not to have acted on the request, or may be sent it again. */
  beforeRetry?(): Promise<void>;
  note?(line: string): void;
  onExchange(exchange: Exchange): void;
}

/** Gets one request to its service: in its turn, with its login, and again if that is allowed. */
export class Delivery {
  private readonly principal: Principal;
  private readonly secrets: Secrets;
  private attempt = 1;

  constructor(
    private readonly service: ServiceClient,
    private readonly method: ServiceMethod,
    private readonly planned: PlannedRequest,
    private readonly options: DeliveryOptions,
  ) {
    this.secrets = secretsOf(service, method, planned);
    this.principal = this.secrets.principal;
    for (const secret of [this.principal.secret, this.secrets.signingKey ?? ''])
      options.masker.addSecret(secret);
  }

  /** Any HTTP reply, whatever its status. Throws a `CallFailure` if there is none. */
  async send(): Promise<Reply> {
    const { method, options } = this;
    for (; ; this.attempt++) {
      const { outcome, wasRedirected } = await this.tryOnce().catch((error: unknown) => {
        if (!(error instanceof CallFailure)) throw error;
        return { outcome: this.withContext(error), wasRedirected: false };
      });
      // What follows a redirect says nothing of whether the first server acted.
      const mayRepeat = method.idempotent || !wasRedirected;
      const waitMs = mayRepeat
        ? retryDelay(method.retry, this.attempt, outcome, method.idempotent)
        : undefined;
      if (waitMs === undefined) {
        if (outcome instanceof CallFailure) throw outcome;
        return outcome;
      }
      const why = outcome instanceof CallFailure ? outcome.message : `The status was ${outcome.status}.`;
      options.note?.(`${method.name}: ${why} Trying again in ${Math.round(waitMs)} ms.`);
      await options.beforeRetry?.();
      await pause(waitMs, options.waitSignal);
    }
  }

  /** One attempt, and one repeat with a new OAuth token if the service refuses the one that was kept. */
  private async tryOnce(refusedToken?: string): Promise<{ outcome: Reply; wasRedirected: boolean }> {
    const { service, options, principal } = this;
    await this.waitForTurn();
    // Other requests may share the fetch, so this one only stops waiting for it.
    const token = await unlessAborted(this.accessToken(refusedToken), options.waitSignal);
    const request = await this.compose();
    // The login and the connection may fail, and so are tried before `beforeSend`.
    const withLogin = (hop: OutgoingRequest) =>
      this.withSignature(authenticated(hop, { principal, masker: options.masker, accessToken: token }));
    withLogin(request);
    service.connections.for(principal.certificate);
    options.waitSignal.throwIfAborted();
    await options.beforeSend?.();

    const since = performance.now();
    const { reply, wasRedirected } = await followRedirects(request, service.definition, (hop, isTrusted) =>
      this.logged(isTrusted ? withLogin(hop) : hop, (sent) =>
        this.exchange(sent, isTrusted, {
          timeoutMs: options.timeoutMs,
          since,
          signal: options.exchangeSignal,
        }),
      ),
    );
    if (reply.status !== 401 || token === undefined || refusedToken !== undefined || wasRedirected)
      return { outcome: reply, wasRedirected };
    await options.beforeRetry?.();
    return this.tryOnce(token);
  }

  private withSignature(request: OutgoingRequest): OutgoingRequest {
    const { sign } = this.method;
    return sign ? signed(request, sign, this.secrets.signingKey ?? '') : request;
  }

  private async waitForTurn(): Promise<void> {
    const { name, definition, pacer } = this.service;
    if (definition.rateLimit) await pacer.waitForTurn(name, definition.rateLimit, this.options);
  }

  private async accessToken(refused: string | undefined): Promise<string | undefined> {
    const { principal, service } = this;
    if (principal.auth?.type !== 'oauth') return undefined;
    const { masker } = this.options;
    const timeoutMs = service.sharedTimeoutMs(this.options.timeoutMs);
    const send = (request: OutgoingRequest) =>
      this.logged(
        { ...request, headers: { ...DEFAULT_HEADERS, ...request.headers } },
        (sent) => this.exchange(sent, true, { timeoutMs, since: performance.now() }),
        true,
      );
    const { auth } = principal;
    return service.tokens.get(
      { auth, url: service.lookups.url(auth.tokenUrl), client: principal, masker, send, timeoutMs },
      refused,
    );
  }

  private async compose(): Promise<OutgoingRequest> {
    const { service, method, principal } = this;
    const { soap } = service.definition;
    const holdsCredentials = method.substituteCredentials;
    const type = () => (soap ? 'xml' : contentTypeOf(method, this.planned));
    const planned = holdsCredentials
      ? substituteCredentials(
          this.planned,
          type(),
          this.secrets.substitutable,
          service.lookups,
          this.options.masker,
        )
      : this.planned;
    const login = () =>
      JSON.stringify([
        this.planned.url.origin,
        principal.username,
        principal.secret,
        principal.certificate?.certificate,
      ]);
    const writer =
      soap &&
      (await unlessAborted(
        service.soapWriter(login(), (url) => this.fetchWsdl(url)),
        this.options.waitSignal,
      ));
    return Object.assign(
      toOutgoingRequest(
        method,
        writer ? inEnvelope(writer, method, planned, soapHeaderOf(principal)) : planned,
      ),
      { holdsCredentials },
    );
  }

  /** The WSDL is sent the service's login only where the request itself would take it. */
  private async fetchWsdl(url: URL): Promise<string> {
    const { service, principal, options } = this;
    if (!service.mayFetchWsdl(url)) throw new CallFailure(`${url.host} is not in allowedHosts.`);
    const token = await this.accessToken(undefined);
    const timeoutMs = service.sharedTimeoutMs(options.timeoutMs);
    const request = { verb: 'GET', url, headers: DEFAULT_HEADERS };
    const { reply } = await followRedirects(request, service.definition, (hop, isTrusted) => {
      const isOwn = isTrusted && hop.url.origin === this.planned.url.origin;
      const sent = isOwn
        ? authenticated(hop, { principal, masker: options.masker, accessToken: token })
        : hop;
      return this.logged(
        sent,
        () => this.exchange(sent, isOwn, { timeoutMs, since: performance.now() }),
        true,
      );
    });
    if (reply.status === 200) return reply.text();
    throw new CallFailure(
      `${url.origin} answered ${reply.status}.`,
      reply.status >= 500 ? 'unsent' : 'final',
    );
  }

  private exchange(request: OutgoingRequest, isTrusted: boolean, limits: Omit<ExchangeLimits, 'maxBytes'>) {
    const { connections, config } = this.service;
    const allLimits = { ...limits, maxBytes: config.calling.maxReplyBytes };
    const dispatcher = connections.for(isTrusted ? this.principal.certificate : undefined);
    return traced(
      () => this.spanOf(request),
      async (span) => {
        // A procedure's own traceparent stands.
        const sent =
          span && !request.headers.traceparent
            ? { ...request, headers: { ...span.headers, ...request.headers } }
            : request;
        const reply = await exchange(dispatcher, sent, allLimits);
        span?.set({ 'http.response.status_code': reply.status });
        if (reply.status >= 400) span?.fail(String(reply.status));
        return reply;
      },
    );
  }

  /** The span has no `url.full`, which holds arguments and may hold a secret. */
  private spanOf({ verb, url }: OutgoingRequest): SpanStart {
    const attributes = {
      'http.request.method': verb,
      'http.request.resend_count': this.attempt > 1 ? this.attempt - 1 : undefined,
      'server.address': url.hostname,
      'server.port': Number(url.port || (url.protocol === 'https:' ? 443 : 80)),
      'procgate.service': this.service.name,
      'procgate.method': this.method.name,
    };
    return { name: verb, kind: 'client', attributes };
  }

  /** A fetch of a token or a WSDL is `incidental`, and logged only if it fails. */
  private async logged(
    request: OutgoingRequest,
    send: (request: OutgoingRequest) => Promise<Reply>,
    incidental = false,
  ) {
    const startedAt = new Date();
    const began = performance.now();
    const tell = (outcome: Pick<Exchange, 'reply' | 'failure'>) =>
      this.options.onExchange({
        attempt: this.attempt,
        request,
        startedAt,
        durationMs: performance.now() - began,
        ...outcome,
      });
    try {
      const reply = await send(request);
      if (!incidental || reply.status >= 400) tell({ reply });
      return reply;
    } catch (error) {
      if (error instanceof CallFailure || error instanceof Cancellation) tell({ failure: error });
      throw error;
    }
  }

  private withContext({ message, kind, statusCode }: CallFailure): CallFailure {
    const caution =
      kind === 'unknown' && !this.method.idempotent
        ? ' The outcome is unknown, and the request was not sent again, because its method is not idempotent.'
        : '';
    return new CallFailure(this.options.masker.text(message) + caution, kind, statusCode);
  }
}
