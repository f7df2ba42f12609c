import type { CheckContext } from '#definitions';
import { type Binding, bindingsOf, describeGrantee, type Grantee, type TokenRule } from '#domain';
import { jobAccess, jobsKind } from '#ws-call';
import { apisKind, clientsKind, methodAccess, type MethodAccess } from '#ws-publish';

export interface JobAccess {
  job: string;
  routine: string;
  grantees: Grantee[];
  needs: string[];
  knownTokens?: TokenRule[];
  bindings: Binding[];
}

/** Who may call each method and start each job. */
export interface AccessTable {
  methods: MethodAccess[];
  jobs: JobAccess[];
}

/** `isIncluded` leaves out the APIs and jobs that are of no interest, since an API's routines have to be described. */
export async function accessTable(
  context: CheckContext,
  isIncluded: (section: string, name: string) => boolean = () => true,
): Promise<AccessTable> {
  const clients = context.all(clientsKind);
  const withoutDisabled = <Row extends { grantees: Grantee[] }>(row: Row): Row => ({
    ...row,
    grantees: row.grantees.filter(
      (grantee) => grantee.kind !== 'client' || clients.get(grantee.name)?.enabled,
    ),
  });

  const methods: MethodAccess[][] = [];
  for (const [name, api] of context.all(apisKind))
    if (isIncluded(apisKind.section, name)) methods.push(await methodAccess(name, api, context));
  const jobs = [...context.all(jobsKind)]
    .filter(([name]) => isIncluded(jobsKind.section, name))
    .map(([name, job]) => ({
      job: name,
      routine: job.procedure,
      ...jobAccess(job),
      knownTokens: job.tokens,
      bindings: bindingsOf(job.bind),
    }));
  return { methods: methods.flat().map(withoutDisabled), jobs: jobs.map(withoutDisabled) };
}

/** A row's callers in words. Operators include administrators. */
export const describeCallers = (grantees: Grantee[]): string[] =>
  grantees
    .filter(({ kind }) => kind !== 'administrators' || !grantees.some((other) => other.kind === 'operators'))
    .map(describeGrantee);
