import { Injectable } from '@nestjs/common';
import { In, LessThan, MoreThanOrEqual, Repository } from 'typeorm';
import { between, containing, InjectRepository, whereGiven } from '#database';
import { toPage } from '#http';
import { FailedRequest, RequestLog } from '#ws-publish';
import { notFound } from '../api/schemas.js';
import type { RequestFilter } from './requests.dto.js';

/** Matches a trace ID with or without its dashes: ours have them, and a tracing system shows none. */
export function matchingTraceId(traceId: string) {
  const bare = traceId.trim().toLowerCase().replaceAll('-', '');
  return In([bare, bare.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')]);
}

const viewOf = ({ routine, ...request }: FailedRequest) => ({
  ...request,
  procedure: routine,
  arguments: JSON.parse(request.arguments ?? 'null') as unknown,
});

@Injectable()
export class RequestsService {
  constructor(
    @InjectRepository(FailedRequest) private readonly requests: Repository<FailedRequest>,
    private readonly requestLog: RequestLog,
  ) {}

  async searchRequests(input: RequestFilter) {
    const { traceId, failed, statusCode, from, to, search, limit, cursor, ...equal } = input;
    await this.requestLog.flush();
    const where = whereGiven({
      ...equal,
      traceId: traceId && matchingTraceId(traceId),
      statusCode:
        statusCode ?? (failed === undefined ? undefined : failed ? MoreThanOrEqual(500) : LessThan(500)),
      startedAt: between(from, to),
      id: cursor === undefined ? undefined : LessThan(cursor),
    });
    const query = this.requests
      .createQueryBuilder('entry')
      .where(where)
      .orderBy('entry.id', 'DESC')
      .limit(limit + 1);
    if (search) query.andWhere(...containing(search, ['error', 'routine', 'caller']));
    return toPage(await query.getMany(), limit, ({ id }) => id, viewOf);
  }

  async getRequest(id: string) {
    const found = /^\d{1,18}$/.test(id) && (await this.requests.findOneBy({ id }));
    if (!found) throw notFound('request in the log');
    return viewOf(found);
  }
}
