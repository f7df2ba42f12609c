import { Injectable } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import type { Row } from '#procedures';
import { Vault } from '#definitions';
import { ServiceClients } from '../../client/service-clients.js';
import { Run, RunRequest } from '../../runs/entities.js';
import { JobProcedure } from '../engine/job-procedure.js';
import { ServiceCall } from '../engine/service-call.js';
import type { ActiveRun } from '../mode.js';
import { planRequest } from './plan-request.js';
import { readDetails, type RequestDetails } from './request-details.js';

const LONGEST_DELAY_SECONDS = 366 * 24 * 3600;

/** A delay that is over already, as `DATEDIFF` may give it, is none. */
function notBeforeOf(row: Row, nowMs: number): number | null {
  const seconds = Number(row.text('DelaySeconds'));
  if (!(seconds <= LONGEST_DELAY_SECONDS))
    throw row.broken(`must have a number of up to ${LONGEST_DELAY_SECONDS} in DelaySeconds`);
  return seconds > 0 ? Math.ceil(nowMs + seconds * 1000) : null;
}

export interface AddOptions {
  generation: number;
  clearsQueue?: boolean;
  defaultRequestId?: (ordinal: number) => string;
}

/** Stores the requests that a procedure returns, and later makes each ready to send. */
@Injectable()
export class ActionRequests {
  constructor(
    private readonly services: ServiceClients,
    private readonly vault: Vault,
  ) {}

  /** Gives what the new requests changed in the run. */
  async add(
    manager: EntityManager,
    { job, lease, backlog }: ActiveRun,
    returned: Row[],
    { generation, clearsQueue = false, defaultRequestId }: AddOptions,
  ): Promise<Partial<Run>> {
    // A function with one result set for all its actions fills the columns that do not apply with NULL.
    const rows = returned.filter((row) => (row.value('MethodName') ?? row.value('RequestId')) !== null);
    if (rows.length === 0 && !clearsQueue) return {};
    const service = this.services.lastRead(job.service);
    const nowMs = rows.some((row) => row.value('DelaySeconds') !== null) ? await lease.now(manager) : 0;
    return lease.requests.append(manager, rows, {
      clearAllBut: clearsQueue ? backlog.unstored : undefined,
      repeatedIdError: (row, id) =>
        row.broken(`repeats the RequestId ${id.slice(0, 200)}, which must be unique in the batch`),
      toRequest: (row, ordinal) => {
        const requestId = row.text('RequestId') ?? defaultRequestId?.(ordinal);
        const methodName = row.text('MethodName');
        if (requestId === undefined || methodName === null)
          throw row.broken('has a NULL RequestId or MethodName');
        const details = readDetails(row, service, this.vault);
        return {
          requestId,
          methodName: service.method(methodName).name,
          generation,
          notBeforeMs: notBeforeOf(row, nowMs),
          details: details ? JSON.stringify(details) : null,
        };
      },
    });
  }

  async send(active: ActiveRun, procedure: JobProcedure, request: RunRequest, details: RequestDetails) {
    const call = new ServiceCall(active, request, this.services.get(active.job.service));
    const planned = await planRequest(call, details, procedure);
    const { credentials, username, sealedPassword } = details;
    const login = { credentials, username, password: sealedPassword && this.vault.unseal(sealedPassword) };
    return { call, reply: await call.send(Object.assign(planned, { login })) };
  }
}
