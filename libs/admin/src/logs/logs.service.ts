import { Injectable } from '@nestjs/common';
import { LessThan, Repository } from 'typeorm';
import { between, containing, hinted, InjectRepository, SKIP_LOCKED, whereGiven } from '#database';
import { toPage } from '#http';
import { LoginLog } from '#auth';
import type { LoginFilter, ProcedureFilter } from './logs.dto.js';
import { ProcedureLogEntry } from './procedure-log-entry.js';

@Injectable()
export class LogsService {
  constructor(
    @InjectRepository(ProcedureLogEntry) private readonly entries: Repository<ProcedureLogEntry>,
    private readonly loginLog: LoginLog,
  ) {}

  async searchProcedureLog({ search, from, to, limit, cursor, ...filter }: ProcedureFilter) {
    const logId = cursor === undefined ? undefined : LessThan(cursor);
    const query = this.entries
      .createQueryBuilder('entry')
      .where(whereGiven({ logLevel: filter.level, logDatetimeUtc: between(from, to), logId }))
      .orderBy('entry.logId', 'DESC')
      .limit(limit + 1);
    if (search) query.andWhere(...containing(search, ['logMessage']));
    return toPage(
      await hinted(SKIP_LOCKED, query).getMany(),
      limit,
      (entry) => entry.logId,
      (entry) => ({
        id: entry.logId,
        time: entry.logDatetimeUtc,
        level: entry.logLevel,
        message: entry.logMessage,
      }),
    );
  }

  searchLoginLog(filter: LoginFilter) {
    return this.loginLog.find(filter);
  }
}
