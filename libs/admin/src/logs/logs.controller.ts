import { ValidQuery } from '#http';
import { LoginLog } from '#auth';
import { AdminController, Operation } from '../api/operation.js';
import { pageOf } from '../api/schemas.js';
import {
  loginEntry,
  loginFilter,
  type LoginFilter,
  procedureEntry,
  procedureFilter,
  type ProcedureFilter,
} from './logs.dto.js';
import { LogsService } from './logs.service.js';
import { asReference } from './written-ids.js';

@AdminController()
export class LogsController {
  constructor(
    private readonly service: LogsService,
    private readonly loginLog: LoginLog,
  ) {}

  @Operation('GET', '/api/admin/logs/procedures', {
    summary: 'Search what procedures have logged, newest first',
    response: pageOf(procedureEntry),
  })
  searchProcedureLog(@ValidQuery(procedureFilter) query: ProcedureFilter) {
    return this.service.searchProcedureLog(query);
  }

  @Operation('GET', '/api/admin/logs/logins', {
    summary: 'Search the sign-in attempts, newest first',
    response: pageOf(loginEntry),
  })
  searchLoginLog(@ValidQuery(loginFilter) query: LoginFilter) {
    return this.loginLog.find({ ...query, reference: query.reference && asReference(query.reference) });
  }
}
