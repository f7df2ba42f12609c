import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Caller } from '#domain';
import type { JsonObject } from '#procedures';
import type { BoundCall } from './contract.js';
import type { ValueBudget } from './limits/value-budget.js';
import type { Field } from './request/form.js';
import type { Endpoint } from './routing/endpoint.js';
import type { Address } from './routing/routes.js';

const TRACE_PARENT = /^[\da-f]{2}-(?!0{32})([\da-f]{32})-[\da-f]{16}-[\da-f]{2}/;

/** One request, and what has been learnt of it so far. */
export class RequestContext {
  readonly startedAt = performance.now();
  readonly verb: string;
  /** That of the caller's W3C trace, if it sent one. */
  readonly traceId: string;
  endpoint: Endpoint | undefined = undefined;
  caller: Caller | undefined = undefined;
  /** Bytes if the method says `body: binary`. Undefined until it is read, and if there is none. */
  body: string | Buffer | undefined = undefined;
  /** For the call of an MCP tool: `body` as its carrier has parsed it already. */
  parsedBody: JsonObject | undefined = undefined;
  /** In place of the body, if a plain method was sent a form. */
  form: Field[] | undefined = undefined;
  /** Set on a request that carries calls, whose JSON it has counted. They share it. */
  values: ValueBudget | undefined = undefined;
  /** Read only for a method that binds them. */
  claims: JsonObject | undefined = undefined;
  /** What the routine was given, for the log of failures. */
  call: BoundCall | undefined = undefined;
  /** Set if the rows are sent as they come. */
  stream: { readonly hasBegun: boolean; end(rest?: string | Buffer): void; cut(): void } | undefined =
    undefined;
  /** What went wrong, if anything did. */
  failure: unknown = undefined;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly address: Address,
    /** For the call of an MCP tool: the request that carries it. Only who sent that counts. */
    readonly carrier?: RequestContext,
  ) {
    const { traceparent } = request.headers;
    this.verb = request.method ?? 'GET';
    this.traceId =
      carrier?.traceId ??
      ((typeof traceparent === 'string' && TRACE_PARENT.exec(traceparent)?.[1]) || randomUUID());
  }

  get accept(): string | undefined {
    return this.carrier ? undefined : this.request.headers.accept;
  }

  get onlyReads(): boolean {
    return this.verb === 'GET' || this.verb === 'HEAD';
  }

  get callerHasLeft(): boolean {
    return this.request.socket.destroyed;
  }
}
