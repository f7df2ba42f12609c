import { Injectable } from '@nestjs/common';
import { DataSource, In, LessThan, MoreThanOrEqual } from 'typeorm';
import { between, containing, whereGiven } from '#database';
import { toPage } from '#http';
import { FailedRequest, RequestLog } from '#ws-publish';
import { notFound } from '../api/schemas.js';
import type { RequestFilter } from './requests.dto.js';

/** A tracing system shows an ID without the dashes that one of our own making has. */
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
    private readonly dataSource: DataSource,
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
    const query = this.dataSource
      .createQueryBuilder(FailedRequest, 'entry')
      .where(where)
      .orderBy('entry.id', 'DESC')
      .limit(limit + 1);
    if (search) query.andWhere(...containing(search, ['error', 'routine', 'caller']));
    return toPage(await query.getMany(), limit, ({ id }) => id, viewOf);
  }

  async getRequest(id: string) {
    const found = /^\d{1,18}$/.test(id) && (await this.dataSource.manager.findOneBy(FailedRequest, { id }));
    if (!found) throw notFound('request in the log');
    return viewOf(found);
  }
}
