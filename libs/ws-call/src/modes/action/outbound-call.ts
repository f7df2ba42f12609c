import { hash } from 'node:crypto';
import { recognise, type Row } from '#procedures';
import type { Masker } from '#definitions';
import { Delivery } from '../../client/delivery.js';
import type { PlannedRequest } from '../../client/planned-request.js';
import type { ServiceClient } from '../../client/service-client.js';
import type { ServiceMethod } from '../../client/service-method.js';
import { CallFailure } from '../../formats/errors.js';
import type { Reply } from '../../formats/reply.js';
import { readHeaders } from '../../formats/request-body.js';
import { fillTemplate } from '../../formats/url.js';
import type { RunRequest } from '../../runs/entities.js';
import type { Step } from '../engine/job-procedure.js';
import type { Work } from '../mode.js';
import { BODY_FORMATS } from './body-formats.js';
import { replyInputs } from './reply-inputs.js';
import { type RequestDetails, valuesOf } from './request-details.js';
import { urlDataContract } from './result-sets.js';
import { widened } from './widened-tables.js';

const NO_VALUES = { text: () => null, broken: (rule: string) => new Error(rule) };

/** The same for every attempt at a request, on any worker. Some services take only a UUID. */
function idempotencyKey(runId: string, ordinal: number): string {
  const digits = hash('sha256', `${runId} ${ordinal}`);
  const part = (from: number, to: number) => digits.slice(from, to);
  return `${part(0, 8)}-${part(8, 12)}-4${part(12, 15)}-8${part(15, 18)}-${part(18, 30)}`;
}

/** One request, between the procedure and the service: what to send, and what to hand back. */
export class OutboundCall {
  private readonly service: ServiceClient;
  private readonly method: ServiceMethod;
  private readonly masker: Masker;

  constructor(
    private readonly work: Work,
    private readonly request: RunRequest,
    private readonly details: RequestDetails,
  ) {
    this.service = work.services.get(work.job.service);
    this.method = this.service.method(request.methodName);
    this.masker = this.method.newMasker();
  }

  get isIdempotent(): boolean {
    return this.method.idempotent;
  }

  /** Asks the procedure for whatever the method leaves open. */
  async build(): Promise<PlannedRequest> {
    const { service, method, details } = this;
    const headerRows: Row[] = [];
    const url = await this.url(headerRows);
    const content = await BODY_FORMATS[method.request]({
      isSoap: Boolean(service.definition.soap),
      ask: (action) => this.ask(action),
      addHeaders: (rows) => headerRows.push(...rows),
      contentType: () =>
        readHeaders(headerRows)['content-type'] ??
        (method.headers as Record<string, string | undefined>)['content-type'] ??
        '',
    });

    const { credentials, username, sealedPassword } = details;
    const password = sealedPassword && this.work.vault.unseal(sealedPassword);
    const key = idempotencyKey(this.work.lease.run.id, this.request.ordinal);
    return Object.assign(content, {
      url,
      headers: { 'idempotency-key': key, ...readHeaders(headerRows) },
      login: { credentials, username, password },
    });
  }

  async send(planned: PlannedRequest): Promise<Reply> {
    const { request, method, masker } = this;
    const { job, lease, callLog, trace } = this.work;
    const about = {
      run: lease.run,
      service: this.service.name,
      method,
      requestId: request.requestId,
      masker,
    };
    return new Delivery(this.service, method, planned, {
      timeoutMs: method.timeout ?? job.timeout,
      masker,
      halt: lease.halt,
      // A request that must not be repeated is never dropped halfway: its reply is the only one there will be.
      abandon: method.idempotent ? lease.abandon : undefined,
      retryOnOutage: (work) => lease.retryOnOutage(work),
      sending: async () => {
        if (!method.idempotent && request.state !== 'sent') await lease.mark(request, 'sent');
      },
      note: lease.note,
      declined: async () => {
        if (request.state === 'sent') await lease.mark(request, 'waiting');
      },
      exchanged: (exchange) => {
        callLog.record(about, exchange);
        trace?.exchange(about, exchange);
      },
    }).send();
  }

  /** The procedure call that stores a reply. Throws a `CallFailure` for one that cannot be read. */
  async storeStep(reply: Reply): Promise<Step> {
    const { method, masker } = this;
    const { signature, lease } = this.work;
    const inputs = await replyInputs(reply, {
      method,
      isSoap: Boolean(this.service.definition.soap),
      signature,
      warn: (line) => lease.warn(masker.text(`${method.name}: ${line}`)),
    }).catch((error: unknown) => {
      if (!(error instanceof CallFailure)) throw error;
      throw new CallFailure(masker.text(error.message), 'final', reply.status);
    });
    return {
      action: method.tables ? 'StoreResponse' : 'StoreRawResponse',
      values: { ...valuesOf(this.request, this.details), HttpStatusCode: reply.status },
      tables: inputs,
      widerTables: () =>
        widened(
          inputs,
          Object.values(this.service.definition.methods).map(({ tables }) => tables ?? {}),
        ),
      masker: this.masker,
      isIrreplaceable: !this.method.idempotent,
    };
  }

  private async url(headerRows: Row[]): Promise<URL> {
    const { service, method, details } = this;
    if (details.url !== undefined) return service.dynamicUrl(details.url);
    if (method.path.placeholders.length === 0) return fillTemplate(service.baseUrl(), method.path);
    const result = await this.ask('GetUrlData');
    const { values, headers } = recognise(result, urlDataContract(method.path));
    headerRows.push(...headers);
    return fillTemplate(service.baseUrl(), method.path, values ?? NO_VALUES);
  }

  private ask(action: Step['action']) {
    return this.work.procedure.ask({
      action,
      values: valuesOf(this.request, this.details),
      masker: this.masker,
    });
  }
}
