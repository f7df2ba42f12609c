import { type Caller, holds, isInAudience } from '#domain';
import type { Job } from '../definitions/jobs.js';

export const isOperator = (caller: Caller): boolean => holds(caller, 'OperateJobs');

export const mayStart = (caller: Caller, job: Job | undefined): boolean =>
  isOperator(caller) || (job !== undefined && isInAudience(caller, job));
