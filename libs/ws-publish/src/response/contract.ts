import type { Contract } from '#procedures';

export const BODY_COLUMNS = ['ResponseJson', 'ResponseText', 'ResponseBinary'] as const;
const HEADER_COLUMNS = ['HttpHeaderName', 'HttpHeaderValue'];

/** What a method's procedure or an error procedure may return. */
export const RESPONSE_CONTRACT = {
  sets: {
    body: { label: 'response body', anyOf: BODY_COLUMNS, rows: 'one' },
    status: { label: 'status code', anyOf: ['HttpStatusCode'], rows: 'one' },
    headers: { label: 'response headers', anyOf: HEADER_COLUMNS, allOf: ['HttpHeaderName'], rows: 'many' },
  },
} as const satisfies Contract;
