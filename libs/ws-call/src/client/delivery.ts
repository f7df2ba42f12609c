import { type Span, type SpanStart, traced } from '#runtime';
import type { Masker } from '#definitions';
import { CallFailure } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';
import { type Attempt, type RetryOptions, withRetries } from './attempts.js';
import { authenticated, soapHeaderOf } from './auth/strategies.js';
import type { Principal } from './auth/strategy.js';
import { Cancellation, unlessAborted } from './cancellation.js';
import { type ExchangeLimits, type Exchange, exchange, type OutgoingRequest } from './exchange.js';
import type { Waiter } from './pacer.js';
import { inEnvelope, type PlannedRequest, toOutgoingRequest } from './planned-request.js';
import { followRedirects } from './redirects.js';
import { type Secrets, secretsOf } from './request-secrets.js';
import type { ServiceClient } from './service-client.js';
import { DEFAULT_HEADERS, type ServiceMethod } from './service-method.js';
import { signed } from './signature.js';
import { substituteCredentials } from './substitution.js';

export interface DeliveryOptions extends Waiter, RetryOptions {
  timeoutMs: number;
  masker: Masker;
  /** Ends an exchange that is under way. */
  exchangeSignal?: AbortSignal;
  /** The last thing before the request goes out. */
  beforeSend?(): Promise<void>;
  onExchange(exchange: Exchange): void;
}

/** Gets one request to its service: in its turn, with its login, and again if that is allowed. */
export class Delivery {
  private readonly principal: Principal;
  private readonly secrets: Secrets;
  private attempt = 0;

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
  send(): Promise<Reply> {
    return withRetries(this.method, this.options, (attempt) => {
      this.attempt = attempt;
      return this.tryOnce().catch((error: unknown) => {
        if (!(error instanceof CallFailure)) throw error;
        return { outcome: this.withContext(error), wasRedirected: false };
      });
    });
  }

  /** One attempt, and one repeat with a new OAuth token if the service refuses the one that was kept. */
  private async tryOnce(refusedToken?: string): Promise<Attempt> {
    const { service, options, principal } = this;
    const { rateLimit } = service.definition;
    if (rateLimit) await service.pacer.waitForTurn(service.name, rateLimit, options);
    // Other requests may share the fetch, so this one only stops waiting for it.
    const token = await unlessAborted(this.accessToken(refusedToken), options.waitSignal);
    const request = await this.compose();
    // The login and the connection may fail, and so are tried before `beforeSend`.
    const withLogin = (hop: OutgoingRequest) => {
      const sent = authenticated(hop, { principal, masker: options.masker, accessToken: token });
      return this.method.sign ? signed(sent, this.method.sign, this.secrets.signingKey ?? '') : sent;
    };
    withLogin(request);
    service.connections.for(principal.certificate);
    options.waitSignal.throwIfAborted();
    await options.beforeSend?.();

    const limits = { timeoutMs: options.timeoutMs, since: performance.now(), signal: options.exchangeSignal };
    const { reply, wasRedirected } = await followRedirects(request, service.definition, (hop, isTrusted) =>
      this.exchange(isTrusted ? withLogin(hop) : hop, isTrusted, limits),
    );
    if (reply.status !== 401 || token === undefined || refusedToken !== undefined || wasRedirected)
      return { outcome: reply, wasRedirected };
    await options.beforeRetry?.();
    return this.tryOnce(token);
  }

  private async accessToken(refused?: string): Promise<string | undefined> {
    const { principal: client, service } = this;
    const { auth } = client;
    if (auth?.type !== 'oauth') return undefined;
    const { masker } = this.options;
    const timeoutMs = service.sharedTimeoutMs(this.options.timeoutMs);
    const send = (request: OutgoingRequest) =>
      this.fetch({ ...request, headers: { ...DEFAULT_HEADERS, ...request.headers } }, true, timeoutMs);
    const url = service.lookups.url(auth.tokenUrl);
    return service.tokens.get({ auth, url, client, masker, send, timeoutMs }, refused);
  }

  private async compose(): Promise<OutgoingRequest> {
    const { service, method, principal, options } = this;
    let { planned } = this;
    if (method.substituteCredentials)
      planned = substituteCredentials(
        planned,
        method,
        this.secrets.substitutable,
        service.lookups,
        options.masker,
      );
    if (method.isSoap) {
      const { username, secret, certificate } = principal;
      const login = JSON.stringify([planned.url.origin, username, secret, certificate?.certificate]);
      const loading = service.soapWriter(login, (url) => this.fetchWsdl(url));
      const writer = await unlessAborted(loading, options.waitSignal);
      planned = inEnvelope(writer, method, planned, soapHeaderOf(principal));
    }
    return Object.assign(toOutgoingRequest(method, planned), {
      holdsCredentials: method.substituteCredentials,
      keepsVerb: planned.keepsVerb,
    });
  }

  /** The WSDL is sent the service's login only where the request itself would take it. */
  private async fetchWsdl(url: URL): Promise<string> {
    const { service, principal, options } = this;
    if (!service.mayFetchWsdl(url)) throw new CallFailure(`${url.host} is not in allowedHosts.`);
    const login = { principal, masker: options.masker, accessToken: await this.accessToken() };
    const timeoutMs = service.sharedTimeoutMs(options.timeoutMs);
    const request = { verb: 'GET', url, headers: DEFAULT_HEADERS };
    const { reply } = await followRedirects(request, service.definition, (hop, isTrusted) => {
      const isOwn = isTrusted && hop.url.origin === this.planned.url.origin;
      return this.fetch(isOwn ? authenticated(hop, login) : hop, isOwn, timeoutMs);
    });
    const { status } = reply;
    if (status === 200) return reply.text();
    throw new CallFailure(`${url.origin} answered ${status}.`, status >= 500 ? 'unsent' : 'final');
  }

  /** An exchange for a token or a WSDL, which is logged only if it fails. */
  private fetch(request: OutgoingRequest, isTrusted: boolean, timeoutMs: number): Promise<Reply> {
    return this.exchange(request, isTrusted, { timeoutMs, since: performance.now() }, false);
  }

  /** One exchange, with its span and its entry in the log. */
  private async exchange(
    request: OutgoingRequest,
    isTrusted: boolean,
    limits: ExchangeLimits,
    logsSuccess = true,
  ) {
    const { connections, config } = this.service;
    const [startedAt, began] = [new Date(), performance.now()];
    const tell = (reply?: Reply, failure?: Exchange['failure']) => {
      const durationMs = performance.now() - began;
      this.options.onExchange({ attempt: this.attempt, request, reply, failure, startedAt, durationMs });
    };
    const dispatcher = connections.for(isTrusted ? this.principal.certificate : undefined);
    const send = async (span?: Span) => {
      // A procedure's own traceparent stands.
      const sent =
        span && !request.headers.traceparent
          ? { ...request, headers: { ...span.headers, ...request.headers } }
          : request;
      const reply = await exchange(dispatcher, sent, limits, config.calling.maxReplyBytes);
      span?.set({ 'http.response.status_code': reply.status });
      if (reply.status >= 400) span?.fail(String(reply.status));
      return reply;
    };
    try {
      const reply = await traced(() => this.spanOf(request), send);
      if (logsSuccess || reply.status >= 400) tell(reply);
      return reply;
    } catch (error) {
      if (error instanceof CallFailure || error instanceof Cancellation) tell(undefined, error);
      throw error;
    }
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

  private withContext({ message, kind, statusCode }: CallFailure): CallFailure {
    const caution =
      kind === 'unknown' && !this.method.idempotent
        ? ' The outcome is unknown, and the request was not sent again, because its method is not idempotent.'
        : '';
    return new CallFailure(this.options.masker.text(message) + caution, kind, statusCode);
  }
}
