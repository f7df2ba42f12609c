import { z } from 'zod';
import { duration, size, timeout } from '../units.js';
import { oneOf, wholeNumber } from './types.js';

const whichCalls = oneOf('all', 'failed', 'none');

export const callingVariables = z
  .object({
    PROCGATE_MAX_REPLY_SIZE: size.prefault('100MiB'),
    PROCGATE_MAX_RUN_REQUESTS: wholeNumber(1, 1_000_000_000).default(1_000_000),
    PROCGATE_MAX_PARAMETERS_SIZE: size.prefault('1MiB'),
    PROCGATE_MAX_RUN_WAIT: timeout.prefault('5m'),
    PROCGATE_MAX_TRACE_ENTRIES: wholeNumber(1, 10_000_000).default(10_000),
    PROCGATE_MAX_TAKEOVERS: wholeNumber(1, 1_000_000).default(20),
    PROCGATE_WORKER_RUNS: wholeNumber(1, 1000).default(10),
    PROCGATE_RUN_LEASE: timeout.refine((value) => value >= 2000, 'must be 2s or more').prefault('15s'),
    PROCGATE_RUN_KEEP: duration.prefault('30d'),
    PROCGATE_CALL_LOG: whichCalls.default('all'),
    PROCGATE_CALL_LOG_BODIES: whichCalls.default('all'),
    PROCGATE_CALL_LOG_BODY_SIZE: size.prefault('16KiB'),
    PROCGATE_CALL_LOG_KEEP: duration.prefault('7d'),
  })
  .transform((env) => ({
    maxReplyBytes: env.PROCGATE_MAX_REPLY_SIZE,
    maxRunRequests: env.PROCGATE_MAX_RUN_REQUESTS,
    maxParametersBytes: env.PROCGATE_MAX_PARAMETERS_SIZE,
    maxWaitMs: env.PROCGATE_MAX_RUN_WAIT,
    maxTraceEntries: env.PROCGATE_MAX_TRACE_ENTRIES,
    maxTakeovers: env.PROCGATE_MAX_TAKEOVERS,
    runsPerWorker: env.PROCGATE_WORKER_RUNS,
    leaseMs: env.PROCGATE_RUN_LEASE,
    keepRunsMs: env.PROCGATE_RUN_KEEP,
    /** In the form of a service's or a method's `log`, which overrides it. */
    log: {
      calls: env.PROCGATE_CALL_LOG,
      bodies: env.PROCGATE_CALL_LOG_BODIES,
      maxBodySize: env.PROCGATE_CALL_LOG_BODY_SIZE,
      keep: env.PROCGATE_CALL_LOG_KEEP,
    },
  }));
