import { In } from 'typeorm';

const undashed = (id: string) => id.replace(/[\s-]/g, '');

/** A run's ID or a trace ID as Procgate writes it, however it was copied. */
export const asUuid = (id: string): string =>
  undashed(id)
    .toLowerCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

/** Matches a trace ID with or without its dashes: ours have them, and a tracing system shows none. */
export const matchingTraceId = (traceId: string) => In([undashed(traceId).toLowerCase(), asUuid(traceId)]);

/** A sign-in's reference as it is stored. One that was read out on the telephone has spaces for dashes, or nothing. */
export const asReference = (text: string): string =>
  /^\w{12}$/.test(undashed(text)) ? undashed(text).replace(/^(.{4})(.{4})/, '$1-$2-') : text;
