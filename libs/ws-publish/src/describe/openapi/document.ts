import type { Config } from '#config';
import type { ServerFacts } from '../../auth/mechanisms/mechanism.js';
import type { Operation } from '../../contracts/contract.js';
import { contractOf } from '../../contracts/contracts.js';
import type { Outline } from '../../contracts/outline.js';
import { Components } from '../../contracts/schemas.js';
import { sourceOf } from '../../definition/method.js';
import { type PathTemplate, routePattern } from '../../definition/path-template.js';
import { MCP_PATH, RUN_PATH } from '../../definition/rules.js';
import type { Endpoint } from '../../routing/endpoint.js';
import type { PublishedVersion } from '../../routing/published-api.js';
import { PREFIX } from '../../routing/routes.js';
import { descriptionOf } from '../operations.js';
import { RUN_OPERATION_IDS, RunOperations } from './long-calls.js';
import { describeResponses, errorResponses } from './responses.js';
import { Security } from './security.js';

const IDEMPOTENCY_KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'A repeat with the same key gets the first answer, and runs nothing.',
  schema: { type: 'string', maxLength: 255 },
};

export const serverFactsOf = ({ http, cookies, publishing }: Config): ServerFacts => ({
  publicUrl: http.publicUrl,
  sessionCookie: cookies.sessionName,
  takesCertificates:
    publishing.certificateHeader !== undefined || publishing.tls?.asksForCertificates === true,
});

/** What has been worked out for one operation. */
export interface DescribedParts {
  outline: Outline;
  /** For a long call, those that it ends with. */
  responses: object;
  components: Components;
}

/**
 * The OpenAPI 3.1 document of a version. It names no client, and no procedure that a path does not name, unless
 * `extend` is given: that adds keys to each operation, and each value then has its SQL type too.
 */
export function describeVersion(
  version: PublishedVersion,
  operations: Operation[],
  server: ServerFacts,
  extend?: (operation: Operation, parts: DescribedParts) => object,
): object {
  const { api } = version;
  const components = new Components(api.definition.schemas, extend !== undefined);
  const url = `${server.publicUrl}${PREFIX}${api.name}/${version.name}`;
  const runs = new RunOperations();
  const operationIds = new Set(version.runReaders ? RUN_OPERATION_IDS : []);
  const security = new Security(api.definition, server);

  // OpenAPI counts /cars/{Id} and /cars/{CarId} as one path, so the first spelling serves for all.
  const spellings = new Map<string, PathTemplate>();
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of operations) {
    const { endpoint } = operation;
    const { verb, path } = endpoint.method;
    const spelling = spellings.get(routePattern(path)) ?? path;
    spellings.set(routePattern(path), spelling);
    const outline = contractOf(endpoint.method).outline(
      endpoint.method,
      operation,
      components,
      spelling.pathNames,
    );
    const described = describeOperation(version, operation, outline);
    (paths[spelling.path] ??= {})[verb.toLowerCase()] = {
      operationId: newId(endpoint, operationIds),
      ...described,
      ...(endpoint.method.job !== undefined && { responses: runs.start(endpoint, described.responses) }),
      security: security.requirementsOf(endpoint.access),
      ...extend?.(operation, { outline, responses: described.responses, components }),
    };
  }
  if (version.runReaders) {
    const {
      path,
      pathNames: [name = ''],
    } = spellings.get(routePattern(RUN_PATH)) ?? RUN_PATH;
    paths[path] = { ...paths[path], ...runs.pathItem(name, security.requirementsOf(version.runReaders)) };
  }

  return {
    openapi: '3.1.0',
    info: {
      title: api.definition.title ?? api.name,
      version: version.name,
      description: introduction(version, url),
    },
    servers: [{ url }],
    paths,
    components: {
      schemas: components.schemas,
      responses: errorResponses(api.definition),
      securitySchemes: security.schemes,
    },
  };
}

/** A routine that takes two verbs has its own name for the first. */
function newId({ name, method }: Endpoint, taken: Set<string>): string {
  let id = name;
  while (taken.has(id)) id += `.${method.verb.toLowerCase()}`;
  taken.add(id);
  return id;
}

function describeOperation(version: PublishedVersion, operation: Operation, outline: Outline) {
  const { endpoint, procedures } = operation;
  const { name, method } = endpoint;
  const sources = procedures.flatMap(({ parameters }) =>
    parameters.map((parameter) => sourceOf(method, parameter.name)),
  );
  sources.push(...(method.session?.sources ?? []));
  const headers = endpoint.boundHeaders.filter((header) => sources.includes(`header.${header}`));
  const comments = descriptionOf(operation);

  return {
    summary: method.summary ?? (method.without && /^.{1,120}(?=\r?\n|$)/.exec(comments)?.[0]) ?? name,
    description: method.description ?? (comments || undefined),
    tags: method.tags,
    deprecated: version.definition.deprecated ? true : undefined,
    parameters: [
      ...outline.parameters,
      ...(endpoint.takesIdempotencyKey ? [IDEMPOTENCY_KEY] : []),
      ...[...new Set(headers)].map((header) => ({
        name: header,
        in: 'header',
        required: endpoint.access.needs.includes(`header.${header}`) || undefined,
        schema: { type: 'string' },
      })),
      ...(outline.formatParameter ? [outline.formatParameter] : []),
    ],
    requestBody: outline.requestBody,
    responses: describeResponses(version.api.definition, endpoint, outline),
  };
}

function introduction({ api, definition }: PublishedVersion, url: string): string | undefined {
  const { deprecated, sunset, description } = definition;
  const paragraphs = [
    deprecated && `**This version is deprecated${deprecated === true ? '' : ` from ${deprecated}`}.**`,
    sunset && `**It may be withdrawn on ${sunset}.**`,
    api.definition.description,
    description,
    api.definition.mcp && `Its methods are also MCP tools, at ${url}${MCP_PATH}.`,
  ];
  return paragraphs.filter(Boolean).join('\n\n') || undefined;
}
