import { type CheckContext, didYouMean, type Finding, formatPath, type Path } from '#definitions';
import { type Catalog, looseKey, MissingProcedureError, type Procedure } from '#procedures';
import { plainPlan } from '../plain/plan.js';
import { RoutineTable } from '../routines/routine-table.js';
import { PublishedApi } from '../routing/published-api.js';
import type { ApiDefinition } from './definition.js';
import { holdsJson, type Method, type PlainMethod } from './method.js';
import { methodMismatches } from './mismatches.js';
import { matches } from './routine-pattern.js';
import { declaredEntries, declaredMethods } from './versions.js';
import { methodWarnings } from './warnings.js';

const warning = (path: Path) => (message: string) => ({ path, message, isWarning: true });
const mismatch = (path: Path) => (message: string) => ({ path, message, isWarning: false });

/** Holds an API's plain methods and its patterns against the live routines. */
export async function examineApi(
  api: ApiDefinition,
  { catalog, privateProcedures }: CheckContext,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { method, path } of declaredMethods(api)) {
    if (method.contract === 'plain')
      findings.push(...(await examineMethod(method, [...path, 'procedure'], catalog)));
  }
  if (declaredEntries(api).length > 0)
    findings.push(...(await examinePatterns(api, catalog, privateProcedures)));
  // A version that inherits an entry finds the same again.
  return [...new Map(findings.map((found) => [formatPath(found.path) + found.message, found])).values()];
}

async function examineMethod(method: PlainMethod, path: Path, catalog: Catalog): Promise<Finding[]> {
  try {
    const procedures = await catalog.overloads(method.procedure);
    const described = procedures.flatMap(({ parameters }) => parameters.map(({ name }) => looseKey(name)));
    const unknown = Object.keys(method.parameters).filter((name) => !described.includes(looseKey(name)));
    return [
      ...plainPlan(method, procedures).obstacles.map(mismatch(path)),
      ...unknown.map((name) => `${method.procedure} has no parameter ${name}.`).map(mismatch(path)),
      ...procedures
        .flatMap((procedure) => [...cautions(method, procedure), ...unknownJson(method, procedure)])
        .map(warning(path)),
    ];
  } catch (error) {
    if (error instanceof MissingProcedureError) return [mismatch(path)(error.message)];
    throw error;
  }
}

/** What a published routine gives that its method does not send. */
function cautions(method: Method, procedure: Procedure): string[] {
  if (method.contract === 'reserved')
    return [...methodMismatches(method, procedure), ...methodWarnings(method, procedure)];
  const { name, outputs, returns } = procedure;
  return method.response === 'rows' && returns === 'sets' && outputs.length > 0
    ? [`${name} has OUTPUT values, which response: rows leaves out. To send them, say response: sets.`]
    : [];
}

function unknownJson(method: PlainMethod, { name, columns, outputs, parameters }: Procedure): string[] {
  const known = [...(columns ?? []), ...outputs, ...parameters];
  const isKnown = (listed: string) =>
    known.some((field) => holdsJson({ ...method, json: [listed] }, field.name));
  return columns
    ? (method.json ?? [])
        .filter((listed) => !isKnown(listed))
        .map((listed) => `${name} has no column ${listed}, which json names.`)
    : [];
}

async function examinePatterns(
  api: ApiDefinition,
  catalog: Catalog,
  privateProcedures: string[],
): Promise<Finding[]> {
  const listed = await catalog.routines();
  const findings = declaredEntries(api).flatMap(({ entry: { match }, path }) => {
    if (listed.some((routine) => matches(match, routine))) return [];
    const schemas = [...new Set(listed.map(({ schema }) => schema))];
    const hint = schemas.some((schema) => schema.toLowerCase() === match.schema)
      ? ''
      : didYouMean(
          match.text,
          schemas.map((schema) => `${schema}.*`),
        );
    return warning([...path, 'match'])(`${match.text} matches no procedure or function.${hint}`);
  });

  for (const version of new PublishedApi('', api).versions.values()) {
    const table = new RoutineTable(version, listed, privateProcedures, catalog);
    for (const { path, endpoints, obstacles, procedures } of await table.all()) {
      const at = warning([...path, 'match']);
      const [{ method } = { method: undefined }] = endpoints;
      findings.push(...obstacles.map(at));
      if (method) findings.push(...procedures.flatMap((procedure) => cautions(method, procedure)).map(at));
    }
  }
  return findings;
}

/** The names of all that the API runs. */
export async function publishedBy(
  api: ApiDefinition,
  { catalog, privateProcedures }: CheckContext,
): Promise<string[]> {
  const methods = declaredMethods(api).map(({ method }) => method);
  for (const version of declaredEntries(api).length > 0 ? new PublishedApi('', api).versions.values() : []) {
    const table = new RoutineTable(version, await catalog.routines(), privateProcedures, catalog);
    methods.push(...(await table.all()).flatMap(({ endpoints }) => endpoints.map(({ method }) => method)));
  }
  return methods.map(({ procedure }) => procedure).concat(api.errorProcedure ?? []);
}
