import { type CheckContext, didYouMean, type Finding } from '#definitions';
import { findParameter, type InputTable, MissingProcedureError, type Procedure } from '#procedures';
import { inputTablesOf } from '../messages/reply-tables.js';
import { ownedByCalling } from './contract-names.js';
import { type Service, servicesKind } from './services.js';
import { misfitsOf, takesTable } from './table-fit.js';

/** Of a job. */
interface TableTaker {
  service: string;
  procedure: string;
  parameters: Record<string, unknown>;
}

/** A parameter for rows that nothing fills, as when a table is misspelt or renamed. */
function unfilledParameters(job: TableTaker, procedure: Procedure, tables: InputTable[]): Finding[] {
  const filling = [...tables.map(({ name }) => name), ...Object.keys(job.parameters)];
  const filled = new Set(filling.map((name) => findParameter(procedure, name)));
  const untaken = tables.filter((table) => !takesTable(procedure, table)).map(({ name }) => name);
  if (untaken.length === 0) return [];
  return procedure.parameters
    .filter((one) => one.type.kind === 'table' && one.direction !== 'out')
    .filter((one) => !filled.has(one) && !ownedByCalling(one.name))
    .map(({ name }) => ({
      path: ['procedure'],
      message: `No table of ${job.service} fills the parameter ${name} of ${procedure.name}.${didYouMean(name.replace(/^p_/, ''), untaken)}`,
      isWarning: true,
    }));
}

function findingsOf(job: TableTaker, service: Service, procedure: Procedure): Finding[] {
  const mapped = Object.entries(service.methods).flatMap(([method, { tables = {} }]) =>
    inputTablesOf(tables).map((table) => ({ method, table })),
  );
  const misfits = mapped.flatMap(({ method, table }) =>
    misfitsOf(table, procedure).map(({ message, isWarning }) => ({
      path: ['procedure'],
      message: `For the method ${method} of ${job.service}: ${message}`,
      isWarning,
    })),
  );
  const tables = mapped.map(({ table }) => table);
  return [...misfits, ...unfilledParameters(job, procedure, tables)];
}

/** Holds the reply tables of a job's service against its procedure. A procedure that is missing is reported by itself. */
export async function examineReplyTables(
  job: TableTaker,
  { catalog, all }: CheckContext,
): Promise<Finding[]> {
  const service = all(servicesKind).get(job.service);
  if (!service) return [];
  try {
    return findingsOf(job, service, await catalog.describe(job.procedure));
  } catch (error) {
    if (error instanceof MissingProcedureError) return [];
    throw error;
  }
}
