import { hash } from 'node:crypto';
import { type EntityManager, In } from 'typeorm';
import type { Vault } from '#definitions';
import type { Row } from '#procedures';
import { ownedByCalling } from '../definitions/contract-names.js';
import { RunFailure } from '../failures.js';
import { insertRows, rowsPerStatement } from '../insert-rows.js';
import { Run, RunRequest } from '../runs/entities.js';
import type { ServiceClient } from '../services/service-client.js';
import type { Work } from './batch.js';

const CHUNK = rowsPerStatement(7);

/** The optional columns of a request. */
export interface RequestDetails {
  url?: string;
  credentials?: string;
  username?: string;
  sealedPassword?: string;
  progress?: { title?: string; text?: string; stepsCompleted?: number; stepsTotal?: number };
  extras?: Record<string, string | boolean | null>;
}

export const detailsOf = ({ details }: RunRequest): RequestDetails =>
  details === null ? {} : (JSON.parse(details) as RequestDetails);

/** What every procedure call about a request is given. */
export const valuesOf = ({ requestId }: RunRequest, { extras }: RequestDetails) => ({
  ...extras,
  RequestId: requestId,
});

const unlessEmpty = <Value extends object>(value: Value) =>
  Object.values(value).some((item) => item !== undefined) ? value : undefined;

function readDetails(row: Row, service: ServiceClient, vault: Vault): RequestDetails | undefined {
  const text = (column: string) => row.text(column) ?? undefined;
  const [url, credentials, username, password] = ['Url', 'Credentials', 'Username', 'Password'].map(text);
  if (url !== undefined && !service.definition.dynamicUrl)
    throw row.broken(`has a Url, but the service ${service.name} does not say dynamicUrl: true`);
  if (credentials !== undefined && (username ?? password) !== undefined)
    throw row.broken('may have either Credentials, or Username and Password');

  const extras = row.extras().map(({ name, value }) => {
    const owned = ownedByCalling(name);
    if (owned) throw row.broken(`cannot have ${owned} as an extra parameter, because the contract owns it`);
    if (!name) throw row.broken('has an extra parameter with no name');
    return [name, Buffer.isBuffer(value) ? value.toString('base64') : value] as const;
  });
  return unlessEmpty({
    url,
    credentials,
    username,
    sealedPassword: password === undefined ? undefined : vault.seal(password),
    progress: unlessEmpty({
      title: text('ProgressTitle'),
      text: text('ProgressText'),
      stepsCompleted: row.integer('ProgressStepsCompleted') ?? undefined,
      stepsTotal: row.integer('ProgressStepsTotal') ?? undefined,
    }),
    extras: unlessEmpty(Object.fromEntries(extras)),
  });
}

const repeated = (row: Row, requestId: string) =>
  row.broken(`repeats the RequestId ${requestId.slice(0, 200)}, which must be unique in the batch`);

/** Adds the requests that a procedure returned to its run, and gives what that changed in the run. */
export async function addRequests(
  manager: EntityManager,
  { job, lease, services, vault, config }: Work,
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
    ...(clearsQueue ? { clearedThrough: before.requestCount } : {}),
  };
  const { maxRunRequests } = config.calling;
  if (changes.requestCount > maxRunRequests) {
    throw new RunFailure(
      `The run would have ${changes.requestCount} requests, past the limit of ${maxRunRequests} (PROCGATE_MAX_RUN_REQUESTS).`,
    );
  }

  const service = services.get(job.service);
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
      details: details ? JSON.stringify(details) : null,
    };
  };

  for (let from = 0; from < rows.length; from += CHUNK) {
    const chunk = rows.slice(from, from + CHUNK);
    const requests = chunk.map((row, at) => toRequest(row, before.requestCount + from + at + 1));
    if (before.requestCount > 0) {
      const requestIdHash = In(requests.map((request) => request.requestIdHash));
      const [known] = await manager.findBy(RunRequest, { requestIdHash, runNumber });
      if (known) throw repeated(chunk[0] as Row, known.requestId);
    }
    await insertRows(manager, RunRequest, requests);
  }
  await lease.update(manager, changes);
  return changes;
}
