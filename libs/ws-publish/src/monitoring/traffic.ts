import { log } from '#runtime';
import { CancelledError } from '#procedures';
import { ApiError } from '#http';
import { describeCaller } from '#domain';
import type { RequestContext } from '../request-context.js';
import type { RequestLog } from '../request-log/request-log.js';
import { countAnswer, type MethodLabels } from './metrics.js';

/** As nginx records a request whose caller hung up before the answer. */
const CALLER_LEFT = 499;

const NOWHERE = {};
/** A logger that has written the names out already, for each method, version or API that requests reach. */
const places = new WeakMap<object, { labels: MethodLabels; log: typeof log }>();

function placeOf({ address: { api, version }, endpoint }: RequestContext) {
  const key = endpoint ?? version ?? api ?? NOWHERE;
  let place = places.get(key);
  if (!place) {
    const labels = { api: api?.name ?? '', version: version?.name ?? '', method: endpoint?.name ?? '' };
    places.set(key, (place = { labels, log: log.child(labels) }));
  }
  return place;
}

/** Logs and counts a request that has been answered. Neither values nor the URL that holds them are recorded. */
export function record(context: RequestContext, responseStatus: number, failures: RequestLog): void {
  const { caller, failure, traceId, verb } = context;
  const status = context.callerHasLeft ? CALLER_LEFT : responseStatus;
  const ms = performance.now() - context.startedAt;
  const { labels, log } = placeOf(context);
  countAnswer(labels, status, ms);
  // An error procedure may have turned a failure into any status.
  if ((responseStatus >= 400 || failure !== undefined) && !(failure instanceof CancelledError))
    failures.add(context, responseStatus);

  const line = {
    traceId,
    verb,
    status,
    ms: Math.round(ms * 10) / 10,
    caller: caller && describeCaller(caller),
  };
  if (failure === undefined) log.info(line, 'Request');
  else if (failure instanceof ApiError && failure.cause && responseStatus >= 500)
    log.error({ ...line, err: failure.cause }, 'Request failed');
  else if (failure instanceof ApiError)
    log.info({ ...line, code: failure.code, reason: failure.message }, 'Request refused');
  else if (failure instanceof CancelledError) log.info(line, 'Request cancelled');
  else log.error({ ...line, err: failure }, 'Request failed');
}
