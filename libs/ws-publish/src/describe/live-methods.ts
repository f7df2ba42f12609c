import { noneIfMissing, type Procedure } from '#procedures';
import type { CallSignature, CheckContext, Path } from '#definitions';
import { canSupplySource } from '#domain';
import { contractOf } from '../contracts/contracts.js';
import { routineNamesOf, signaturesOf } from '../contracts/signatures.js';
import { type DeclaredEntry, methodsOf } from '../definition/versions.js';
import type { Publication } from '../patterns/publication.js';
import { RoutineTable } from '../patterns/routine-table.js';
import type { Endpoint } from '../routing/endpoint.js';
import type { PublishedVersion } from '../routing/published-api.js';

/** A method of a version, with the routines that it runs as they are now. */
export interface LiveMethod {
  endpoint: Endpoint;
  /** Of the method or of the entry, in the API's definition. */
  path: Path;
  /** The overloads that it can run. None if its routine is missing or does not suit it. */
  procedures: Procedure[];
  /** The entries that match its routine too, but give way to it. */
  passedOver: DeclaredEntry[];
}

const runnable = ({ method }: Endpoint, signatures: Procedure[]) =>
  contractOf(method).runnable(method, signatures);

/** Who gets through, once a job's own `bind` has had its say too. */
export function granteesOfLive({
  endpoint: { access },
  procedures,
}: Pick<LiveMethod, 'endpoint' | 'procedures'>) {
  const own = procedures.flatMap(({ needs = [] }: CallSignature) => needs);
  return {
    grantees: access.grantees.filter((grantee) => own.every((source) => canSupplySource(grantee, source))),
    needs: [...new Set([...access.needs, ...own])],
  };
}

/** All that a version serves, planned as the server plans it. */
export async function liveMethods(
  version: PublishedVersion,
  context: CheckContext,
): Promise<{ methods: LiveMethod[]; publications: Publication[] }> {
  const { catalog, privateProcedures } = context;
  const publications =
    version.routineAccesses.length > 0
      ? await new RoutineTable(
          version,
          await catalog.routines(version.hasViews),
          privateProcedures,
          catalog,
        ).all()
      : [];
  const byRoutine = new Map(publications.map((one) => [one.routine.qualifiedName, one]));
  const paths = new Map(
    methodsOf(version.api.definition, version.name).map(({ name, path }) => [name, path]),
  );
  const lookUp = await catalog.prefetch(routineNamesOf(version.endpoints.map(({ method }) => method)));

  const methods: LiveMethod[] = [];
  for (const endpoint of version.endpoints) {
    const procedures = runnable(
      endpoint,
      await signaturesOf(endpoint.method, context, lookUp).catch(noneIfMissing),
    );
    const [first]: CallSignature[] = procedures;
    const matched = byRoutine.get((first?.routine ?? first)?.name ?? '');
    const passedOver = matched ? [matched.chosen, ...matched.passedOver] : [];
    methods.push({ endpoint, path: paths.get(endpoint.name) ?? [], procedures, passedOver });
  }
  for (const { endpoints, procedures, chosen, passedOver } of publications) {
    for (const endpoint of endpoints)
      methods.push({ endpoint, path: chosen.path, procedures: runnable(endpoint, procedures), passedOver });
  }
  return { methods, publications };
}
