import { hash } from 'node:crypto';
import { type EntityManager, In } from 'typeorm';
import { hinted, insertRows, rowsPerStatement } from '#database';
import type { Row } from '#procedures';
import { RunFailure } from '../../formats/errors.js';
import { Run, RunRequest } from '../../runs/entities.js';
import type { Work } from '../mode.js';
import { readDetails } from './request-details.js';

const CHUNK = rowsPerStatement(8);

const repeated = (row: Row, requestId: string) =>
  row.broken(`repeats the RequestId ${requestId.slice(0, 200)}, which must be unique in the batch`);

const LONGEST_DELAY_SECONDS = 366 * 24 * 3600;

/** One that is over already, as `DATEDIFF` may give it, is no delay. */
function notBeforeOf(row: Row, nowMs: number): number | null {
  const seconds = Number(row.text('DelaySeconds'));
  if (!(seconds <= LONGEST_DELAY_SECONDS))
    throw row.broken(`must have a number of up to ${LONGEST_DELAY_SECONDS} in DelaySeconds`);
  return seconds > 0 ? Math.ceil(nowMs + seconds * 1000) : null;
}

/** Adds the requests that a procedure returned to its run, and gives what that changed in the run. */
export async function addRequests(
  manager: EntityManager,
  { job, lease, backlog, services, vault, config }: Work,
  returned: Row[],
  { generation, clearsQueue = false }: { generation: number; clearsQueue?: boolean },
): Promise<Partial<Run>> {
  // A function with one result set for all its actions fills the columns that do not apply with NULL.
  const rows = returned.filter((row) => (row.value('MethodName') ?? row.value('RequestId')) !== null);
  if (rows.length === 0 && !clearsQueue) return {};
  const { runNumber } = lease.run;

  // This locks the run, so that requests are numbered in the order in which they are committed.
  await lease.update(manager, {});
  const before = await manager.findOneOrFail(Run, { select: { requestCount: true }, where: { runNumber } });
  const changes = {
    requestCount: before.requestCount + rows.length,
    ...(clearsQueue
      ? { clearedThrough: before.requestCount, spared: JSON.stringify([...backlog.unstored]) }
      : {}),
  };
  const { maxRunRequests } = config.calling;
  if (changes.requestCount > maxRunRequests) {
    throw new RunFailure(
      `The run would have ${changes.requestCount} requests, past the limit of ${maxRunRequests} (PROCGATE_MAX_RUN_REQUESTS).`,
    );
  }

  const service = services.lastRead(job.service);
  const nowMs = rows.some((row) => row.value('DelaySeconds') !== null) ? await lease.now(manager) : 0;
  const seen = new Set<string>();
  const toRequest = (row: Row, ordinal: number) => {
    const requestId = row.text('RequestId') ?? (job.mode === 'single' ? String(ordinal) : null);
    const methodName = row.text('MethodName');
    if (requestId === null || methodName === null) throw row.broken('has a NULL RequestId or MethodName');
    if (seen.size === seen.add(requestId).size) throw repeated(row, requestId);
    const details = readDetails(row, service, vault);
    return {
      runNumber,
      ordinal,
      requestId,
      requestIdHash: hash('sha256', requestId).slice(0, 32),
      methodName: service.method(methodName).name,
      generation,
      notBeforeMs: notBeforeOf(row, nowMs),
      details: details ? JSON.stringify(details) : null,
    };
  };

  for (let from = 0; from < rows.length; from += CHUNK) {
    const chunk = rows.slice(from, from + CHUNK);
    const requests = chunk.map((row, at) => toRequest(row, before.requestCount + from + at + 1));
    if (before.requestCount > 0) {
      const requestIdHash = In(requests.map((request) => request.requestIdHash));
      const same = manager.createQueryBuilder(RunRequest, 'request').where({ requestIdHash, runNumber });
      // By the run's number it would meet the requests that are being stored, whose stores wait for the run.
      const known = await hinted('INDEX (UQ_RunRequest_RequestIdHash)', same).getOne();
      if (known) throw repeated(chunk[0] as Row, known.requestId);
    }
    await insertRows(manager, RunRequest, requests);
  }
  await lease.update(manager, changes);
  return changes;
}
