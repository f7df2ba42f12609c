import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { ResultTooLargeError, type RowSink } from '#procedures';
import type { CallPlan } from '../contracts/contract.js';
import { RowWriter } from '../contracts/row-writer.js';
import { isLongerThan, type PublishedResponse } from '../http/response.js';
import { type Execute, type Execution, planOf, type Wrapper } from './wrapper.js';

const STREAM_ADVICE = ' A plain method with stream: true sends any number of rows, over HTTP/1.1.';

/** A result holds the status and the headers too. */
export const resultLimitFor = (maxResponseBytes: number): number => maxResponseBytes + 65_536;

/** Bounds an answer that is held whole. Large sets are kept as the text that they become, which is far smaller. */
@Injectable()
export class ResponseLimit implements Wrapper {
  constructor(@Inject(CONFIG) private readonly config: Config) {}

  appliesTo(): boolean {
    return true;
  }

  async wrap(execution: Execution, next: Execute): Promise<PublishedResponse> {
    const { request, record, options } = execution;
    const { method } = request.endpoint;
    const { maxResponseBytes } = this.config.publishing;
    const plan = planOf(execution, this.config.publishing);
    const hasSets = method.response !== 'raw' && method.response !== 'row';
    const sink =
      options.sink ?? (hasSets ? bufferingSink(plan, maxResponseBytes, method.procedure) : undefined);
    try {
      const response = await next({ ...execution, plan, options: { ...options, sink } });
      if (!isLongerThan(response, maxResponseBytes)) return response;
      throw new ResultTooLargeError(record.call?.procedure.name ?? method.procedure, maxResponseBytes);
    } catch (error) {
      if (error instanceof ResultTooLargeError && !options.isStream) error.message += STREAM_ADVICE;
      throw error;
    }
  }
}

/** Keeps the slices of all a call's sets, and refuses as soon as they are too much. */
function bufferingSink(plan: CallPlan, maxBytes: number, procedure: string): RowSink {
  let total = 0;
  const keep = (bytes: Buffer) => {
    if ((total += bytes.length) > maxBytes) throw new ResultTooLargeError(procedure, maxBytes);
    return bytes;
  };
  return {
    open(columns, nameKey) {
      const write = plan.writerOf(columns, nameKey);
      return write && new RowWriter(write, keep);
    },
  };
}
