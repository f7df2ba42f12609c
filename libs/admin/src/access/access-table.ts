import type { CheckContext } from '#definitions';
import { type Binding, describeGrantee, type Grantee, type TokenRule } from '#domain';
import { callerBindings, jobAccess, jobsKind } from '#ws-call';
import { admittedGrantees, apisKind, methodAccess, type MethodAccess, type Session } from '#ws-publish';

export interface JobAccess {
  job: string;
  routine: string;
  grantees: Grantee[];
  needs: string[];
  knownTokens?: TokenRule[];
  bindings: Binding[];
  /** Only a method has one. */
  session?: Session | undefined;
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
  const withoutRefusedClients = <Row extends { grantees: Grantee[]; needs: string[] }>(row: Row): Row => ({
    ...row,
    grantees: admittedGrantees(row.grantees, row.needs, context),
  });

  const methods: MethodAccess[][] = [];
  for (const [name, api] of context.all(apisKind))
    if (isIncluded(apisKind.section, name)) methods.push(await methodAccess(name, api, context));
  const jobs = [...context.all(jobsKind)]
    .filter(([name]) => isIncluded(jobsKind.section, name))
    .map(([name, job]) => ({
      job: name,
      routine: job.procedure ?? `${job.service ?? ''}.${job.method ?? ''}`,
      ...jobAccess(job),
      knownTokens: job.tokens,
      bindings: callerBindings(job),
    }));
  return { methods: methods.flat().map(withoutRefusedClients), jobs: jobs.map(withoutRefusedClients) };
}

/** A row's callers in words. Operators include administrators. */
export const describeCallers = (grantees: Grantee[]): string[] =>
  grantees
    .filter(({ kind }) => kind !== 'administrators' || !grantees.some((other) => other.kind === 'operators'))
    .map(describeGrantee);
