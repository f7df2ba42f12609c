import type { Arguments, CallResult, Procedure, RowSink } from '#procedures';
import type { DraftResponse } from './response/pieces.js';
import type { StreamedRows, Write } from './response/row-writer.js';

export interface BoundCall {
  procedure: Procedure;
  bound: Arguments;
  /** The answer's media type, where `Accept` chooses it. */
  format?: string;
}

/** One request, as a contract reads it. Both contracts share all that lies between these steps. */
export interface ContractReading {
  /** Chooses among the overloads and fills the parameters, once the body has been read. */
  bind: (overloads: Procedure[]) => BoundCall;
  /** How a set with these columns is written, if that can be done before it is whole. */
  writerOf(...set: Parameters<RowSink['open']>): Write | undefined;
  /** Undefined unless the answer is one set of rows. */
  streamed?(): StreamedRows | undefined;
  response(result: CallResult): DraftResponse;
  /** Makes a refusal of an error that is the caller's to mend, and gives any other back. */
  blame(error: unknown): unknown;
}
