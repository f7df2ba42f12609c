import { comparedAs, type ComparedAs, isOrdered, type ValueKind } from '#procedures';
import type { Operation } from '../contracts/contract.js';
import { contractOf } from '../contracts/contracts.js';
import { describedOverloads } from '../contracts/plain/describe.js';
import { queryColumnsOf } from '../contracts/plain/query/columns.js';
import { Components } from '../contracts/schemas.js';
import type { ApiDefinition, JsonSchema } from '../definition/api.js';
import { isPlain, sourceOf } from '../definition/method.js';

/** The parts of an OpenAPI parameter or request body that a form needs. */
interface Described {
  name: string;
  in: string;
  required?: boolean;
  description?: string;
  schema?: JsonSchema;
  content?: Record<string, { schema: JsonSchema }>;
}

export interface FormArgument {
  name: string;
  in: string;
  required: boolean;
  description: string | undefined;
  schema: JsonSchema;
  isJson: boolean;
}

export interface GridColumn {
  name: string;
  identifier: string;
  kind: ValueKind;
  choices: string[] | undefined;
  comparedAs: ComparedAs;
  isOrdered: boolean;
}

/** What a person fills in to call one overload of a method. */
export interface OverloadForm {
  /** Null while the routine is missing. */
  identity: string | null;
  arguments: FormArgument[];
  body: { contentType: string; schema: JsonSchema } | null;
  hasFormats: boolean;
  /** For a `query` method. `columns` is empty if the engine cannot describe them. */
  grid: { pageSize: number; columns: GridColumn[] } | null;
}

function argumentOf({
  name,
  required = false,
  description,
  schema,
  content,
  ...where
}: Described): FormArgument {
  const json = content?.['application/json'];
  return {
    name,
    in: where.in,
    required,
    description,
    schema: json?.schema ?? schema ?? {},
    isJson: Boolean(json),
  };
}

function headersOf({ endpoint: { method, boundHeaders, access }, procedures }: Operation): FormArgument[] {
  const sources = procedures
    .flatMap(({ parameters }) => parameters.map(({ name }) => sourceOf(method, name)))
    .concat(method.session?.sources ?? []);
  return [...new Set(boundHeaders)]
    .filter((name) => sources.includes(`header.${name}`))
    .map((name) =>
      argumentOf({
        name,
        in: 'header',
        required: access.needs.includes(`header.${name}`),
        schema: { type: 'string' },
      }),
    );
}

function gridOf(operation: Operation): OverloadForm['grid'] {
  const { method } = operation.endpoint;
  const [overload] = isPlain(method) ? describedOverloads(method, operation) : [];
  if (!overload?.isQueried || !method.queryRules) return null;
  const { fields, names, identifiers } = queryColumnsOf(overload.firstSet ?? [], method.naming);
  const columns = fields.map(({ type }, at) => ({
    name: names[at] ?? '',
    identifier: identifiers[at] ?? '',
    kind: type.kind,
    choices: type.choices,
    comparedAs: comparedAs(type),
    isOrdered: isOrdered(type),
  }));
  return { pageSize: method.queryRules.pageSize, columns };
}

function formOf(operation: Operation, components: Components): OverloadForm {
  const { method } = operation.endpoint;
  const outline = contractOf(method).outline(method, operation, components, method.path.pathNames);
  const grid = gridOf(operation);
  // The grid sets the options of a query itself.
  const inUrl = (outline.parameters as Described[]).filter(
    (parameter) => parameter.in !== 'header' && !(grid && parameter.name.startsWith('$')),
  );
  const [usual] = Object.entries((outline.requestBody as Described | undefined)?.content ?? {});
  return {
    identity: operation.procedures[0]?.identity ?? null,
    arguments: [...inUrl.map(argumentOf), ...headersOf(operation)],
    body: usual ? { contentType: usual[0], schema: usual[1].schema } : null,
    hasFormats: outline.formatParameter !== undefined,
    grid,
  };
}

/** A form for each overload, from the same outline as the method's OpenAPI operation. */
export function requestForms(api: ApiDefinition, operation: Operation) {
  const components = new Components(api.schemas);
  const { endpoint, procedures, firstSets } = operation;
  const alone = procedures.map((procedure, at): Operation => ({
    // A method remembers the signatures that it was last read against, and the one that serves requests must keep all.
    endpoint: { ...endpoint, method: { ...endpoint.method } },
    signatures: [procedure],
    procedures: [procedure],
    firstSets: [firstSets[at]],
  }));
  const overloads = (alone.length > 0 ? alone : [operation]).map((one) => formOf(one, components));
  return { overloads, schemas: components.schemas };
}
