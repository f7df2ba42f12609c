import type { Config } from '#config';
import type { Call } from '#procedures';
import type { CallPlan } from '../contracts/contract.js';
import { contractOf } from '../contracts/contracts.js';
import type { ParsedRequest } from '../contracts/parsed-request.js';
import type { Reply } from '../http/reply.js';
import type { PublishedResponse } from '../http/response.js';
import type { Endpoint } from '../routing/endpoint.js';
import type { RequestRecord } from './request-record.js';

/** A request on its way to the database, with what the wrappers so far have added. */
export interface Execution {
  readonly request: ParsedRequest;
  readonly record: RequestRecord;
  /** Given by a transport that can send rows as they come. */
  readonly reply: Reply | undefined;
  /** Made by the first wrapper that needs it, so that an answer from the cache costs no planning. */
  readonly plan: CallPlan | undefined;
  /** The answer is for later requests too, so it is made whole, and whether or not this caller stays. */
  readonly isShared: boolean;
  readonly options: Pick<Call, 'signal' | 'onStart' | 'onUnchanged' | 'sink' | 'isStream'>;
}

export type Execute = (execution: Execution) => PublishedResponse | Promise<PublishedResponse>;

/** A step around the call of a routine. It may answer by itself, or change what it hands on and gets back. */
export interface Wrapper {
  /** Asked once for each method. A wrapper that does not apply costs that method nothing. */
  appliesTo(endpoint: Endpoint): boolean;
  wrap(execution: Execution, next: Execute): ReturnType<Execute>;
}

export const planOf = ({ plan, request }: Execution, limits: Config['publishing']): CallPlan =>
  plan ?? contractOf(request.endpoint.method).plan(request.endpoint.method, request, limits);
