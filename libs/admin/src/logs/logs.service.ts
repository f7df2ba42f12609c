import { Injectable } from '@nestjs/common';
import { LessThan, MoreThanOrEqual, Repository } from 'typeorm';
import { between, hinted, InjectRepository, newestFirst, SKIP_LOCKED } from '#database';
import { toPage } from '#http';
import { AccessChange } from '#domain';
import { FailedRequest, RequestLog } from '#ws-publish';
import { type ChangeFilter, describeChange } from '../api/changes.js';
import { orNotFound } from '../api/schemas.js';
import type { ProcedureFilter } from './logs.dto.js';
import { ProcedureLogEntry } from './procedure-log-entry.js';
import type { RequestFilter } from './requests.dto.js';
import { matchingTraceId } from './written-ids.js';

const viewOfEntry = ({ logId, logDatetimeUtc, logLevel, logMessage }: ProcedureLogEntry) => ({
  id: logId,
  time: logDatetimeUtc,
  level: logLevel,
  message: logMessage,
});

const viewOfRequest = ({ routine, ...request }: FailedRequest) => ({
  ...request,
  procedure: routine,
  arguments: JSON.parse(request.arguments ?? 'null') as unknown,
});

const parsed = (json: string | null): unknown => (json === null ? undefined : JSON.parse(json));

const viewOfChange = ({ beforeJson, afterJson, ...change }: AccessChange) => ({
  ...change,
  ...describeChange(parsed(beforeJson), parsed(afterJson)),
});

/** Searches what procedures have logged, the failed requests, and the changes to users and roles. */
@Injectable()
export class LogsService {
  constructor(
    @InjectRepository(ProcedureLogEntry) private readonly entries: Repository<ProcedureLogEntry>,
    @InjectRepository(FailedRequest) private readonly requests: Repository<FailedRequest>,
    @InjectRepository(AccessChange) private readonly changes: Repository<AccessChange>,
    private readonly requestLog: RequestLog,
  ) {}

  async searchProcedureLog({ level, from, to, ...page }: ProcedureFilter) {
    const filter = { ...page, logLevel: level, logDatetimeUtc: between(from, to) };
    const query = newestFirst(this.entries, { key: 'logId', searched: ['logMessage'] }, filter);
    return toPage(await hinted(SKIP_LOCKED, query).getMany(), page.limit, ({ logId }) => logId, viewOfEntry);
  }

  async searchRequests({ traceId, failed, statusCode, from, to, ...rest }: RequestFilter) {
    await this.requestLog.flush();
    const filter = {
      ...rest,
      traceId: traceId && matchingTraceId(traceId),
      statusCode:
        statusCode ?? (failed === undefined ? undefined : failed ? MoreThanOrEqual(500) : LessThan(500)),
      startedAt: between(from, to),
    };
    const query = newestFirst(this.requests, { key: 'id', searched: ['error', 'routine', 'caller'] }, filter);
    return toPage(await query.getMany(), filter.limit, ({ id }) => id, viewOfRequest);
  }

  async getRequest(id: string) {
    const found = /^\d{1,18}$/.test(id) ? await this.requests.findOneBy({ id }) : null;
    return viewOfRequest(orNotFound(found, 'request in the log'));
  }

  async listAccessChanges(filter: ChangeFilter) {
    const query = newestFirst(this.changes, { key: 'id' }, filter);
    return toPage(await query.getMany(), filter.limit, ({ id }) => id, viewOfChange);
  }
}
