import { Injectable } from '@nestjs/common';
import { Counter, Gauge, Histogram } from 'prom-client';
import { log } from '#config';
import { ApiError, describeCaller } from '#domain';
import { CancelledError } from '#procedures';
import type { Exchange } from '../exchange.js';

/** As nginx records a request whose caller hung up before the answer. */
const CALLER_LEFT = 499;
const BY_METHOD = ['api', 'version', 'method'] as const;

/** Writes a log line and counts the metrics for each request. */
@Injectable()
export class Traffic {
  private underWay = 0;

  private readonly requests = new Counter({
    name: 'procgate_published_requests_total',
    help: 'Requests to published APIs.',
    labelNames: [...BY_METHOD, 'status'],
  });

  private readonly durations = new Histogram({
    name: 'procgate_published_request_duration_seconds',
    help: 'The time from the arrival of a request to a published API until its answer.',
    labelNames: BY_METHOD,
    buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30],
  });

  private readonly inProgress: Gauge = new Gauge({
    name: 'procgate_published_requests_in_progress',
    help: 'Requests to published APIs that are not yet answered.',
    collect: () => this.inProgress.set(this.underWay),
  });

  began(): void {
    this.underWay++;
  }

  /** Neither values nor the URL that holds them are recorded. A label is never text that a caller made up. */
  ended(exchange: Exchange, replyStatus: number): void {
    const { address, endpoint, caller, failure, traceId, verb } = exchange;
    const status = exchange.callerHasLeft ? CALLER_LEFT : replyStatus;
    const ms = performance.now() - exchange.startedAt;
    const api = address.api?.name ?? '';
    const version = address.version?.name ?? '';
    const method = endpoint?.name ?? '';

    this.underWay--;
    this.requests.inc({ api, version, method, status });
    this.durations.observe({ api, version, method }, ms / 1000);

    const line = {
      traceId,
      verb,
      api,
      version,
      method,
      status,
      ms: Math.round(ms * 10) / 10,
      caller: caller && describeCaller(caller),
    };
    if (failure === undefined) log.info(line, 'Request');
    else if (failure instanceof ApiError)
      log.info({ ...line, code: failure.code, reason: failure.message }, 'Request refused');
    else if (failure instanceof CancelledError) log.info(line, 'Request cancelled');
    else log.error({ ...line, err: failure }, 'Request failed');
  }
}
