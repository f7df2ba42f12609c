import { Injectable } from '@nestjs/common';
import { parseJson } from '#procedures';
import { Definitions, type Masker } from '#definitions';
import { Cancellation } from '../client/cancellation.js';
import { Delivery } from '../client/delivery.js';
import type { PlannedRequest } from '../client/planned-request.js';
import type { ServiceClient } from '../client/service-client.js';
import { ServiceClients } from '../client/service-clients.js';
import type { ServiceMethod } from '../client/service-method.js';
import { UnreadableDefinition } from '../definitions/find-definition.js';
import { CallFailure, RequestError } from '../formats/errors.js';
import { FORM_TYPE } from '../formats/form.js';
import type { Reply } from '../formats/reply.js';
import { fillHeaders } from '../formats/request-body.js';
import { fillTemplate } from '../formats/url.js';
import { describeExchange } from '../log/describe-exchange.js';

const LARGEST_IMAGE = 10 * 2 ** 20;
const TIMEOUT_MS = 30_000;
/** For a token, a WSDL or a turn under the rate limit. */
const LONGEST_WAIT_MS = 120_000;

export interface Trial {
  service: string;
  method: string;
  values: Record<string, string>;
  body?: string;
  contentType?: string;
}

function soapArgumentsOf(body: string): unknown {
  try {
    return parseJson(body.trim() || '{}');
  } catch {
    throw new RequestError('The body must be the SOAP arguments as JSON.');
  }
}

function draftOf(
  service: ServiceClient,
  method: ServiceMethod,
  { values, body = '', contentType }: Trial,
): PlannedRequest {
  const given = {
    text: (name: string) => (Object.hasOwn(values, name) ? (values[name] ?? null) : null),
    broken: (rule: string) => new RequestError(`The request ${rule}.`),
  };
  const url = fillTemplate(service.baseUrl(), method.path, given);
  const planned = { url, headers: fillHeaders(method.headerParameters, given), login: {} };
  if (method.request === 'none') return planned;
  if (method.request === 'data' && service.definition.soap)
    return { ...planned, soapArguments: soapArgumentsOf(body) };
  const usualType = method.request === 'form' ? FORM_TYPE : 'application/json';
  return {
    ...planned,
    body: { content: body, contentType: contentType ?? usualType, isGuessed: false },
  };
}

/** As a data URL. An image cannot be masked, so one that holds a secret is left out. */
function imageOf({ headers, body }: Reply, { secrets }: Masker): string | undefined {
  const type = /^image\/[\w.+-]+/i.exec(headers['content-type'] ?? '')?.[0];
  const isShown =
    type &&
    body.length > 0 &&
    body.length <= LARGEST_IMAGE &&
    !secrets.some((secret) => body.includes(secret));
  return isShown ? `data:${type};base64,${body.toString('base64')}` : undefined;
}

/** Sends one request as a run would, but with a person's values instead of a procedure's, and only once. */
@Injectable()
export class MethodTrial {
  constructor(
    private readonly services: ServiceClients,
    private readonly definitions: Definitions,
  ) {}

  async send(trial: Trial) {
    await this.definitions.refresh();
    const exchanges: ReturnType<typeof describeExchange>[] = [];
    const waitSignal = AbortSignal.timeout(LONGEST_WAIT_MS);
    try {
      const service = this.services.get(trial.service);
      const method = { ...service.method(trial.method), retry: undefined };
      const about = { service: service.name, method, requestId: '', masker: method.newMasker() };
      const reply = await new Delivery(service, method, draftOf(service, method, trial), {
        timeoutMs: Math.min(method.timeout ?? TIMEOUT_MS, TIMEOUT_MS),
        masker: about.masker,
        waitSignal,
        retryOnOutage: (work) => work(),
        onExchange: (exchange) => exchanges.push(describeExchange(about, exchange, true)),
      }).send();
      return { exchanges, error: null, image: imageOf(reply, about.masker) };
    } catch (error) {
      if (
        error instanceof CallFailure ||
        error instanceof RequestError ||
        error instanceof UnreadableDefinition
      )
        return { exchanges, error: error.message };
      if (error instanceof Cancellation || error === waitSignal.reason)
        return {
          exchanges,
          error: 'The request was not sent: no token, WSDL or turn under the rate limit came in time.',
        };
      throw error;
    }
  }
}
