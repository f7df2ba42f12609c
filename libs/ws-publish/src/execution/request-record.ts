import type { Caller } from '#domain';
import type { BoundCall } from '../contracts/contract.js';
import type { RequestBody } from '../contracts/parsed-request.js';
import type { HttpRequest } from '../http/request.js';
import type { Endpoint } from '../routing/endpoint.js';
import type { ApiUrl } from '../routing/routes.js';

/** What is known of a request so far, for its error response and the logs. Nothing is decided by it. */
export class RequestRecord {
  readonly startedAt = performance.now();
  endpoint: Endpoint | undefined = undefined;
  caller: Caller | undefined = undefined;
  /** For the error procedure. */
  content: RequestBody['content'] = undefined;
  call: BoundCall | undefined = undefined;
  failure: unknown = undefined;

  constructor(
    readonly http: HttpRequest,
    readonly url: ApiUrl,
  ) {}
}
