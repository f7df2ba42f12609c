import { z } from 'zod';
import { duration, size, timeout } from '../units.js';
import { flag, wholeNumber } from './types.js';

export const publishingVariables = z
  .object({
    PROCGATE_MAX_REQUEST_SIZE: size.prefault('10MiB'),
    PROCGATE_MAX_RESPONSE_SIZE: size.prefault('100MiB'),
    PROCGATE_MAX_PENDING_REQUESTS_SIZE: size.prefault('256MiB'),
    PROCGATE_MAX_PENDING_RESPONSES_SIZE: size.prefault('256MiB'),
    PROCGATE_MAX_ARRAY_LENGTH: wholeNumber(1, 100_000_000).default(100_000),
    PROCGATE_MAX_REQUEST_VALUES: wholeNumber(1, 1_000_000_000).default(1_000_000),
    PROCGATE_MAX_FORM_PARTS: wholeNumber(1, 1_000_000).default(1000),
    PROCGATE_CACHE_SIZE: size.prefault('64MiB'),
    PROCGATE_IDEMPOTENCY_KEEP: duration.prefault('24h'),
    PROCGATE_MAX_ANONYMOUS_KEYS: wholeNumber(1, 1_000_000_000).default(100_000),
    PROCGATE_MAX_ANONYMOUS_KEYS_SIZE: size.prefault('64MiB'),
    PROCGATE_REQUEST_LOG_KEEP: duration.prefault('14d'),
    PROCGATE_REQUEST_LOG_ROWS: wholeNumber(1, 1_000_000_000).default(200_000),
    PROCGATE_REQUEST_TIMEOUT: timeout.prefault('5m'),
    PROCGATE_STREAM_STALL_TIMEOUT: timeout.prefault('20s'),
    PROCGATE_CLIENT_TOKEN_LIFETIME: duration.refine((ms) => ms >= 1000, 'must be 1s or more').prefault('1h'),
    PROCGATE_MAX_CLIENT_FAILURES: wholeNumber(1, 1_000_000).default(10),
    PROCGATE_TLS_CERTIFICATE_FILE: z.string().optional(),
    PROCGATE_TLS_KEY_FILE: z.string().optional(),
    PROCGATE_TLS_CLIENT_CERTIFICATES: flag.default(false),
    PROCGATE_CLIENT_CERTIFICATE_HEADER: z
      .string()
      .regex(/^[\w-]+$/, "must be a header's name, such as X-Client-Certificate")
      .optional(),
    PROCGATE_TRUST_PROXY: z.string().optional(),
  })
  .superRefine((env, context) => {
    const needs = (name: keyof typeof env, other: keyof typeof env) => {
      if (env[name] && !env[other])
        context.addIssue({ code: 'custom', path: [name], message: `needs ${other} too` });
    };
    needs('PROCGATE_TLS_CERTIFICATE_FILE', 'PROCGATE_TLS_KEY_FILE');
    needs('PROCGATE_TLS_KEY_FILE', 'PROCGATE_TLS_CERTIFICATE_FILE');
    needs('PROCGATE_TLS_CLIENT_CERTIFICATES', 'PROCGATE_TLS_CERTIFICATE_FILE');
    needs('PROCGATE_CLIENT_CERTIFICATE_HEADER', 'PROCGATE_TRUST_PROXY');
  })
  .transform(
    ({ PROCGATE_TLS_CERTIFICATE_FILE: certificateFile, PROCGATE_TLS_KEY_FILE: keyFile, ...env }) => ({
      maxRequestBytes: env.PROCGATE_MAX_REQUEST_SIZE,
      maxResponseBytes: env.PROCGATE_MAX_RESPONSE_SIZE,
      maxPendingRequestBytes: env.PROCGATE_MAX_PENDING_REQUESTS_SIZE,
      maxPendingResponseBytes: env.PROCGATE_MAX_PENDING_RESPONSES_SIZE,
      /** In the arguments of a plain method. */
      maxArrayLength: env.PROCGATE_MAX_ARRAY_LENGTH,
      /** In all the arguments of a request together, under either contract. */
      maxRequestValues: env.PROCGATE_MAX_REQUEST_VALUES,
      maxFormParts: env.PROCGATE_MAX_FORM_PARTS,
      cacheBytes: env.PROCGATE_CACHE_SIZE,
      idempotencyKeepMs: env.PROCGATE_IDEMPOTENCY_KEEP,
      /** The Idempotency-Keys of all strangers together. */
      anonymousKeys: {
        maxKeys: env.PROCGATE_MAX_ANONYMOUS_KEYS,
        maxBytes: env.PROCGATE_MAX_ANONYMOUS_KEYS_SIZE,
      },
      requestLog: { keepMs: env.PROCGATE_REQUEST_LOG_KEEP, maxRows: env.PROCGATE_REQUEST_LOG_ROWS },
      /** For a request to arrive in full, and for a caller to go on reading its response. */
      requestTimeoutMs: env.PROCGATE_REQUEST_TIMEOUT,
      /** For the reader of a stream, who holds a connection. */
      streamStallMs: Math.min(env.PROCGATE_STREAM_STALL_TIMEOUT, env.PROCGATE_REQUEST_TIMEOUT),
      tokenLifetimeMs: env.PROCGATE_CLIENT_TOKEN_LIFETIME,
      maxClientFailures: env.PROCGATE_MAX_CLIENT_FAILURES,
      tls:
        certificateFile && keyFile
          ? { certificateFile, keyFile, asksForCertificates: env.PROCGATE_TLS_CLIENT_CERTIFICATES }
          : undefined,
      certificateHeader: env.PROCGATE_CLIENT_CERTIFICATE_HEADER?.toLowerCase(),
    }),
  );
