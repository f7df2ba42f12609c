import { Inject, Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { CONFIG, type Config, formatDuration, formatSize } from '#config';
import { log } from '#runtime';
import { isDatabaseOutage } from '#database';
import { Clipped, PublishRunner, ResultTooLargeError, TimeoutError, UnavailableError } from '#procedures';
import { ApiError } from '#http';
import { resultLimitFor } from '../method-runner.js';
import type { RequestContext } from '../request-context.js';
import { addOwnValues, headerTable } from '../request/inputs.js';
import { toResponse } from './from-result.js';
import { whole } from './pieces.js';
import { JSON_TYPE, type PublishedResponse } from './response.js';

/** Refusals are free to cause, so a flood of them must not take the connections that methods need. */
const ERROR_CALLS = { atOnce: 2, waiting: 100 };

/** Turns whatever went wrong into what the caller is told. */
@Injectable()
export class Refusals {
  private readonly errorCalls = pLimit(ERROR_CALLS.atOnce);

  constructor(
    private readonly runner: PublishRunner,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  /** Never fails. */
  async response(context: RequestContext, error: unknown): Promise<PublishedResponse> {
    const refusal = this.toRefusal(context, error);
    const headers = Object.fromEntries(
      Object.entries(refusal.headers).map(([name, value]) => [name.toLowerCase(), value]),
    );
    const standard = {
      status: refusal.getStatus(),
      headers: { ...headers, 'content-type': JSON_TYPE },
      body: JSON.stringify(refusal.getResponse()),
    };
    const procedure = context.address.api?.definition.errorProcedure;
    // With no connection to be had, asking would only double the wait.
    if (
      procedure === undefined ||
      refusal.code === 'Unavailable' ||
      context.callerHasLeft ||
      context.stream?.hasBegun
    )
      return standard;

    try {
      if (this.errorCalls.pendingCount >= ERROR_CALLS.waiting)
        throw new Error(`${ERROR_CALLS.waiting} calls are waiting for their turn already.`);
      const own = await this.errorCalls(() => this.format(procedure, context, refusal));
      const kept = own.body === undefined ? standard : { headers };
      return { ...kept, ...own, headers: { ...kept.headers, ...own.headers } };
    } catch (failure) {
      log.error({ traceId: context.traceId, err: failure }, 'The error procedure failed');
      return standard;
    }
  }

  private async format(
    procedure: string,
    context: RequestContext,
    refusal: ApiError,
  ): Promise<PublishedResponse> {
    const { endpoint, request, body } = context;
    const values = addOwnValues({}, context);
    // The body may be the very thing that did not fit.
    if (typeof body === 'string') values.RequestBodyText = new Clipped(body);
    const result = await this.runner.call(procedure, {
      values: {
        ...values,
        ErrorCode: refusal.code,
        ErrorMessage: new Clipped(refusal.message),
        HttpStatusCode: refusal.getStatus(),
        MethodPath: endpoint && new Clipped(endpoint.method.path.text),
      },
      tables: [headerTable(request)],
      timeoutMs: endpoint?.timeoutMs,
      discardChanges: true,
      maxResultBytes: resultLimitFor(this.config.publishing.maxResponseBytes),
    });
    return whole(toResponse(result, { response: 'raw', naming: 'declared' }, refusal.getStatus()));
  }

  /** What SQL said is for the log alone. */
  private toRefusal({ endpoint }: RequestContext, error: unknown): ApiError {
    if (error instanceof ApiError) return error;
    if (error instanceof TimeoutError) {
      const limit = formatDuration(endpoint?.timeoutMs ?? this.config.procedureTimeoutMs);
      return new ApiError('Timeout', `The method was cancelled at its time-out of ${limit}.`);
    }
    if (error instanceof ResultTooLargeError) {
      const limit = formatSize(this.config.publishing.maxResponseBytes);
      return new ApiError('InternalError', `The response is larger than the limit of ${limit}.`);
    }
    if (error instanceof UnavailableError || isDatabaseOutage(error)) {
      const headers = { 'Retry-After': '1' };
      return new ApiError('Unavailable', 'The database is busy or not available. Try again soon.', {
        headers,
      });
    }
    return new ApiError('InternalError', 'An internal error occurred.');
  }
}
