import type { Config } from '#config';
import type { Procedure } from '#procedures';
import type { Access } from '../apis/access.js';
import { type PathTemplate, routePattern } from '../apis/path-template.js';
import type { Endpoint, PublishedVersion } from '../routing/published-api.js';
import { PREFIX } from '../routing/routes.js';
import { describeBody, describeParameters } from './request.js';
import { describeResponses, errorResponses } from './responses.js';

/** By the name that definitions give. One that does not exist is left out, and its method described by its path. */
export type Signatures = ReadonlyMap<string, Procedure>;

/** The OpenAPI 3.1 document of a version. It names no procedure and no client. */
export function describeVersion(version: PublishedVersion, signatures: Signatures, config: Config): object {
  const { api, endpoints } = version;
  const schemes = securitySchemes(config);
  const used = new Set(endpoints.flatMap(({ access }) => schemesFor(access, schemes)));

  // OpenAPI counts /cars/{Id} and /cars/{CarId} as one path, so the first spelling serves for all.
  const spellings = new Map<string, PathTemplate>();
  const paths: Record<string, Record<string, object>> = {};
  for (const endpoint of endpoints) {
    const { verb, path, procedure } = endpoint.method;
    const spelling = spellings.get(routePattern(path)) ?? path;
    spellings.set(routePattern(path), spelling);
    (paths[spelling.path] ??= {})[verb.toLowerCase()] = {
      ...describeOperation(version, endpoint, signatures.get(procedure), spelling),
      security: schemesFor(endpoint.access, schemes).map((scheme) => ({ [scheme]: [] })),
    };
  }

  return {
    openapi: '3.1.0',
    info: {
      title: api.definition.title ?? api.name,
      version: version.name,
      description: introduction(version),
    },
    servers: [{ url: `${config.http.publicUrl}${PREFIX}${api.name}/${version.name}` }],
    paths,
    components: {
      schemas: api.definition.schemas,
      responses: errorResponses(api.definition),
      securitySchemes: Object.fromEntries(Object.entries(schemes).filter(([name]) => used.has(name))),
    },
  };
}

function describeOperation(
  version: PublishedVersion,
  endpoint: Endpoint,
  procedure: Procedure | undefined,
  spelling: PathTemplate,
) {
  const { name, method } = endpoint;
  return {
    operationId: name,
    summary: method.summary ?? name,
    description: method.description,
    tags: method.tags,
    deprecated: version.definition.deprecated ? true : undefined,
    parameters: describeParameters(method, procedure, spelling.pathNames),
    requestBody: describeBody(method, procedure),
    responses: describeResponses(version.api.definition, endpoint, procedure),
  };
}

function introduction({ api, definition }: PublishedVersion): string | undefined {
  const { deprecated, sunset, description } = definition;
  const paragraphs = [
    deprecated && `**This version is deprecated${deprecated === true ? '' : ` from ${deprecated}`}.**`,
    sunset && `**It may be withdrawn on ${sunset}.**`,
    api.definition.description,
    description,
  ];
  return paragraphs.filter(Boolean).join('\n\n') || undefined;
}

function securitySchemes(config: Config): Record<string, object> {
  const { http, publishing } = config;
  const takesCertificates = publishing.certificateHeader !== undefined || publishing.tls?.asksForCertificates;
  return {
    basic: { type: 'http', scheme: 'basic', description: "A client's ID and secret." },
    oauth: {
      type: 'oauth2',
      flows: { clientCredentials: { tokenUrl: `${http.publicUrl}/oauth/token`, scopes: {} } },
    },
    ...(takesCertificates && { certificate: { type: 'mutualTLS' } }),
    session: {
      type: 'apiKey',
      in: 'cookie',
      name: config.cookies.sessionName,
      description: `Set by signing in at ${http.publicUrl}/auth/login. A browser sends it by itself.`,
    },
  };
}

function schemesFor({ anonymous, clients, roles, functions }: Access, schemes: object): string[] {
  if (anonymous) return [];
  const forUsers = Boolean(roles?.length) || Boolean(functions?.length) || !clients?.length;
  return Object.keys(schemes).filter((name) => (name === 'session' ? forUsers : clients?.length));
}
