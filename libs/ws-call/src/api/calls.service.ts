import { Inject, Injectable } from '@nestjs/common';
import { LessThan, Repository } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { between, containing, InjectRepository, whereGiven } from '#database';
import { ApiError, toPage } from '#http';
import { LoggedCall } from '../log/entities.js';
import type { CallsQuery } from './calls.dto.js';

const SUMMARY = [
  'callId',
  'runId',
  'job',
  'service',
  'method',
  'requestId',
  'attempt',
  'verb',
  'url',
  'statusCode',
  'error',
  'failed',
  'startedAt',
  'durationMs',
];

const summaryOf = ({ callId, ...call }: LoggedCall) => ({ id: callId, ...call });

/** The call log. */
@Injectable()
export class CallsService {
  constructor(
    @InjectRepository(LoggedCall) private readonly calls: Repository<LoggedCall>,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async list({ from, to, search, searchBodies, limit, cursor, ...equal }: CallsQuery) {
    const callId = cursor === undefined ? undefined : LessThan(cursor);
    const query = this.calls
      .createQueryBuilder('entry')
      .select(SUMMARY.map((column) => `entry.${column}`))
      .setFindOptions({ where: whereGiven({ ...equal, startedAt: between(from, to), callId }) })
      .orderBy('entry.callId', 'DESC')
      .limit(limit + 1);
    if (search !== undefined) {
      const columns = ['url', 'requestId', 'error', ...(searchBodies ? ['requestBody', 'responseBody'] : [])];
      query.andWhere(...containing(search, columns));
    }
    return toPage(await query.getMany(), limit, (call) => call.callId, summaryOf);
  }

  /** What is logged where a service or a method does not say otherwise. */
  settings() {
    const { calls, bodies, maxBodySize, keep } = this.config.calling.log;
    return {
      calls,
      bodies,
      maxBodyBytes: maxBodySize,
      keepMs: keep,
      keepRunsMs: this.config.calling.keepRunsMs,
    };
  }

  async get(callId: string) {
    const call = /^\d{1,18}$/.test(callId) && (await this.calls.findOneBy({ callId }));
    if (!call) throw new ApiError('NotFound', 'There is no such call in the log.');
    return {
      ...summaryOf(call),
      requestHeaders: JSON.parse(call.requestHeaders) as unknown,
      responseHeaders: JSON.parse(call.responseHeaders ?? 'null') as unknown,
    };
  }
}
