import { type CheckContext, didYouMean, type Finding, formatPath, type Path } from '#definitions';
import { type Catalog, looseKey, MissingProcedureError, type Procedure } from '#procedures';
import { plainPlan } from '../plain/plan.js';
import { liveMethods } from '../routines/live-methods.js';
import type { Publication } from '../routines/publication.js';
import { PublishedApi } from '../routing/published-api.js';
import { bindWarnings } from './bind-warnings.js';
import type { ApiDefinition } from './definition.js';
import { holdsJson, type Method, type PlainMethod } from './method.js';
import { methodMismatches } from './mismatches.js';
import { overlapWarnings } from './overlap-warnings.js';
import { matches } from './routine-pattern.js';
import { declaredEntries, declaredMethods } from './versions.js';
import { methodWarnings } from './warnings.js';

const warning = (path: Path) => (message: string) => ({ path, message, isWarning: true });
const mismatch = (path: Path) => (message: string) => ({ path, message, isWarning: false });

async function liveVersions(api: ApiDefinition, context: CheckContext) {
  const versions = [];
  for (const version of new PublishedApi('', api).versions.values())
    versions.push(await liveMethods(version, context));
  return versions;
}

/** Holds an API's plain methods, its patterns and its binds against the live routines. */
export async function examineApi(api: ApiDefinition, context: CheckContext): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { method, path } of declaredMethods(api)) {
    if (method.contract === 'plain')
      findings.push(...(await examineMethod(method, [...path, 'procedure'], context.catalog)));
  }
  const versions = await liveVersions(api, context);
  const methods = versions.flatMap((version) => version.methods);
  const all = [
    ...findings,
    ...(await idlePatterns(api, context.catalog)),
    ...versions.flatMap(({ publications }) => publications.flatMap(examinePublication)),
    ...bindWarnings(api, methods),
    ...overlapWarnings(api, methods),
  ];
  // A version that inherits an entry finds the same again.
  return [...new Map(all.map((found) => [formatPath(found.path) + found.message, found])).values()];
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

/** A mistyped `match` publishes nothing, and a mistyped `except` too much. */
async function idlePatterns(api: ApiDefinition, catalog: Catalog): Promise<Finding[]> {
  const entries = declaredEntries(api);
  const listed = entries.length > 0 ? await catalog.routines() : [];
  return entries.flatMap(({ entry: { match, except = [] }, path }) => {
    const matched = listed.filter((routine) => matches(match, routine));
    if (matched.length > 0)
      return except.flatMap((pattern, at) =>
        matched.some((routine) => matches(pattern, routine))
          ? []
          : warning([...path, 'except', at])(
              `${pattern.text} leaves out nothing that ${match.text} matches.`,
            ),
      );
    const schemas = [...new Set(listed.map(({ schema }) => schema))];
    const hint = schemas.some((schema) => schema.toLowerCase() === match.schema)
      ? ''
      : didYouMean(
          match.text,
          schemas.map((schema) => `${schema}.*`),
        );
    return warning([...path, 'match'])(`${match.text} matches no procedure or function.${hint}`);
  });
}

function examinePublication({ chosen, endpoints: [first], obstacles, procedures }: Publication): Finding[] {
  const cautioned = first ? procedures.flatMap((procedure) => cautions(first.method, procedure)) : [];
  return [...obstacles, ...cautioned].map(warning([...chosen.path, 'match']));
}

/** The names of all that the API runs. */
export async function publishedBy(api: ApiDefinition, context: CheckContext): Promise<string[]> {
  return (await liveVersions(api, context))
    .flatMap(({ methods }) => methods.map(({ endpoint }) => endpoint.method.procedure))
    .concat(api.errorProcedure ?? []);
}
