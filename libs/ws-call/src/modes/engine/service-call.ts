import { hash } from 'node:crypto';
import type { Masker } from '#definitions';
import { Delivery, type DeliveryOptions } from '../../client/delivery.js';
import type { PlannedRequest } from '../../client/planned-request.js';
import type { ServiceClient } from '../../client/service-client.js';
import type { ServiceMethod } from '../../client/service-method.js';
import type { Reply } from '../../formats/reply.js';
import { forwardedBy, type RunRequest } from '../../runs/entities.js';
import type { ActiveRun } from '../mode.js';

type Hooks = Pick<DeliveryOptions, 'beforeSend' | 'beforeRetry' | 'beforeWait' | 'earlierAttempts'>;

/** One request of a run on its way to its service. It ties the HTTP client to the run's lease and log. */
export class ServiceCall {
  readonly service: ServiceClient;
  readonly method: ServiceMethod;
  readonly masker: Masker;

  constructor(
    protected readonly active: ActiveRun,
    private readonly request: Pick<RunRequest, 'ordinal' | 'requestId' | 'methodName'>,
    adapt = (method: ServiceMethod, _: ServiceClient) => method,
  ) {
    this.service = active.services.get(active.job.service ?? '');
    this.method = adapt(this.service.method(request.methodName), this.service);
    this.masker = this.method.newMasker();
  }

  /** The same for every attempt at the request, on any worker. Some services take only a UUID. */
  idempotencyKey(): string {
    const digits = hash('sha256', `${this.active.lease.run.id} ${this.request.ordinal}`);
    const part = (from: number, to: number) => digits.slice(from, to);
    return `${part(0, 8)}-${part(8, 12)}-4${part(12, 15)}-8${part(15, 18)}-${part(18, 30)}`;
  }

  async send(planned: PlannedRequest, hooks: Hooks): Promise<Reply> {
    const { request, service, method, masker } = this;
    const { job, lease, log, backlog, recordings } = this.active;
    const about = { service: service.name, method, requestId: request.requestId, masker };
    const options: DeliveryOptions = {
      timeoutMs: method.timeout ?? job.timeout,
      masker,
      waitSignal: lease.cancellation.newWork,
      // A request that must not be repeated is never dropped halfway: its reply is the only one there will be.
      exchangeSignal: method.idempotent ? lease.cancellation.repeatableWork : undefined,
      retryOnOutage: (work) => lease.retryOnOutage(work),
      ...hooks,
      async beforeWait(waitMs, attempts) {
        await hooks.beforeWait?.(waitMs, attempts);
        backlog.retryAtMs = Math.max(backlog.retryAtMs, Date.now() + waitMs);
      },
      note: (line) => log.note(line),
      onExchange: (exchange) => log.exchange(about, exchange),
    };
    if (!recordings) return new Delivery(service, method, planned, options).send();
    const { run } = lease;
    const runIds = [run.id, run.previousRunId ?? []].flat();
    const since = job.since && forwardedBy(run).sync?.since;
    return recordings.send({ job: run.job, runIds, since, service, method, planned }, options);
  }
}
