import { type SpanStart, traced } from '#runtime';
import type { Masker } from '#definitions';
import { CallFailure, Interrupted } from '../formats/errors.js';
import type { Reply } from '../formats/reply.js';
import { authenticated, soapHeaderOf } from './auth/strategies.js';
import type { Principal } from './auth/strategy.js';
import { pause, unlessStopped } from './cancellation.js';
import { type Bounds, type Exchange, exchange, type Outgoing } from './exchange.js';
import { contentTypeOf, inEnvelope, type PlannedRequest, toOutgoing } from './planned-request.js';
import { followRedirects } from './redirects.js';
import { type Secrets, secretsOf } from './request-secrets.js';
import { retryDelay } from './retry.js';
import type { ServiceClient } from './service-client.js';
import { DEFAULT_HEADERS, type ServiceMethod } from './service-method.js';
import { signed } from './signature.js';
import { substituted } from './substitution.js';

/** The run that a delivery is made for. */
export interface Sender {
  timeoutMs: number;
  masker: Masker;
  /** Ends the waits between attempts. */
  halt: AbortSignal;
  /** Ends an exchange that is under way. */
  abandon: AbortSignal | undefined;
  retryOnOutage<Result>(work: () => Promise<Result>): Promise<Result>;
  /** The last thing before the request goes out. */
  sending(): Promise<void>;
  /** The service is known not to have acted on it, or may be sent it again. */
  declined(): Promise<void>;
  note(line: string): void;
  exchanged(exchange: Exchange): void;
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
    private readonly sender: Sender,
  ) {
    this.secrets = secretsOf(service, method, planned);
    this.principal = this.secrets.principal;
    for (const secret of [this.principal.secret, this.secrets.signingKey ?? ''])
      sender.masker.addSecret(secret);
  }

  /** Any HTTP reply, whatever its status. Throws a `CallFailure` if there is none. */
  async send(): Promise<Reply> {
    const { method, sender } = this;
    for (; ; this.attempt++) {
      const { outcome, wasRedirected } = await this.tryOnce().catch((error: unknown) => {
        if (!(error instanceof CallFailure)) throw error;
        return { outcome: this.explained(error), wasRedirected: false };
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
      sender.note(`${method.name}: ${why} Trying again in ${Math.round(waitMs)} ms.`);
      await sender.declined();
      await pause(waitMs, sender.halt);
    }
  }

  /** One attempt, and one repeat with a new OAuth token if the service refuses the one that was kept. */
  private async tryOnce(refusedToken?: string): Promise<{ outcome: Reply; wasRedirected: boolean }> {
    const { service, sender, principal } = this;
    await this.waitForTurn();
    // Other runs may share the fetch, so this one only stops waiting for it.
    const token = await unlessStopped(this.accessToken(refusedToken), sender.halt);
    const request = await this.compose();
    // Made before the request is marked as sent, since they may fail.
    const vouchedFor = (hop: Outgoing) =>
      this.withSignature(authenticated(hop, { principal, masker: sender.masker, accessToken: token }));
    vouchedFor(request);
    service.connections.for(principal.certificate);
    if (sender.halt.aborted) throw new Interrupted();
    await sender.sending();

    const since = performance.now();
    const { reply, wasRedirected } = await followRedirects(request, service.definition, (hop, isTrusted) =>
      this.logged(isTrusted ? vouchedFor(hop) : hop, (sent) =>
        this.exchange(sent, isTrusted, { timeoutMs: sender.timeoutMs, since, abandon: sender.abandon }),
      ),
    );
    if (reply.status !== 401 || token === undefined || refusedToken !== undefined || wasRedirected)
      return { outcome: reply, wasRedirected };
    await sender.declined();
    return this.tryOnce(token);
  }

  private withSignature(request: Outgoing): Outgoing {
    const { sign } = this.method;
    return sign ? signed(request, sign, this.secrets.signingKey ?? '') : request;
  }

  private async waitForTurn(): Promise<void> {
    const { name, definition, pacer } = this.service;
    if (definition.rateLimit) await pacer.waitForTurn(name, definition.rateLimit, this.sender);
  }

  private async accessToken(refused: string | undefined): Promise<string | undefined> {
    const { principal, service } = this;
    if (principal.auth?.type !== 'oauth') return undefined;
    const { masker } = this.sender;
    const timeoutMs = service.sharedTimeoutMs(this.sender.timeoutMs);
    const send = (request: Outgoing) =>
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

  private async compose(): Promise<Outgoing> {
    const { service, method, principal } = this;
    const { soap } = service.definition;
    const holdsCredentials = method.substituteCredentials;
    const type = () => (soap ? 'xml' : contentTypeOf(method, this.planned));
    const planned = holdsCredentials
      ? substituted(this.planned, type(), this.secrets.substitutable, service.lookups, this.sender.masker)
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
      (await unlessStopped(
        service.soapWriter(login(), (url) => this.fetchWsdl(url)),
        this.sender.halt,
      ));
    return Object.assign(
      toOutgoing(
        method,
        writer ? inEnvelope(writer, method, planned, await soapHeaderOf(principal)) : planned,
      ),
      { holdsCredentials },
    );
  }

  /** With the service's login only where the request itself would take it. */
  private async fetchWsdl(url: URL): Promise<string> {
    const { service, principal, sender } = this;
    if (!service.mayFetchWsdl(url)) throw new CallFailure(`${url.host} is not in allowedHosts.`);
    const token = await this.accessToken(undefined);
    const timeoutMs = service.sharedTimeoutMs(sender.timeoutMs);
    const request = { verb: 'GET', url, headers: DEFAULT_HEADERS };
    const { reply } = await followRedirects(request, service.definition, (hop, isTrusted) => {
      const isOwn = isTrusted && hop.url.origin === this.planned.url.origin;
      const sent = isOwn ? authenticated(hop, { principal, masker: sender.masker, accessToken: token }) : hop;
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

  private exchange(request: Outgoing, isTrusted: boolean, limits: Omit<Bounds, 'maxBytes'>) {
    const { connections, config } = this.service;
    const bounds = { ...limits, maxBytes: config.calling.maxReplyBytes };
    const dispatcher = connections.for(isTrusted ? this.principal.certificate : undefined);
    return traced(
      () => this.spanOf(request),
      async (span) => {
        // A procedure's own traceparent stands.
        const sent =
          span && !request.headers.traceparent
            ? { ...request, headers: { ...span.headers, ...request.headers } }
            : request;
        const reply = await exchange(dispatcher, sent, bounds);
        span?.set({ 'http.response.status_code': reply.status });
        if (reply.status >= 400) span?.fail(String(reply.status));
        return reply;
      },
    );
  }

  /** With no `url.full`, which holds arguments and may hold a secret. */
  private spanOf({ verb, url }: Outgoing): SpanStart {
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
  private async logged(request: Outgoing, send: (request: Outgoing) => Promise<Reply>, incidental = false) {
    const startedAt = new Date();
    const began = performance.now();
    const tell = (outcome: Pick<Exchange, 'reply' | 'failure'>) =>
      this.sender.exchanged({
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
      if (error instanceof CallFailure) tell({ failure: error });
      else if (error instanceof Interrupted)
        tell({ failure: new CallFailure('The run stopped before a reply came.') });
      throw error;
    }
  }

  private explained({ message, fate, statusCode }: CallFailure): CallFailure {
    const caution =
      fate === 'unknown' && !this.method.idempotent
        ? ' The outcome is unknown, and the request was not sent again, because its method is not idempotent.'
        : '';
    return new CallFailure(this.sender.masker.text(message) + caution, fate, statusCode);
  }
}
