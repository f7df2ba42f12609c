import { parse } from 'yaml';
import { z } from 'zod';
import { UserError } from '#config';
import { valueAt } from '#definitions';

export interface Imported {
  baseUrl?: string;
  soap?: { wsdl: string; version: string };
  methods: Record<string, object>;
}

const VERBS = ['get', 'head', 'options', 'post', 'put', 'patch', 'delete'];

const parameters = z.array(z.unknown()).default([]);
const parameter = z.object({ name: z.string(), in: z.string() });
const operation = z.object({
  operationId: z.string().optional(),
  summary: z.string().optional(),
  parameters,
  requestBody: z.unknown().optional(),
});
const document = z.object({
  paths: z.record(z.string(), z.unknown()),
  servers: z
    .array(
      z.object({
        url: z.string(),
        variables: z.record(z.string(), z.object({ default: z.coerce.string() })).optional(),
      }),
    )
    .optional(),
  schemes: z.array(z.string()).optional(),
  host: z.string().optional(),
  basePath: z.string().default(''),
});

/** A placeholder is a column's name, which `page[size]` cannot be. */
const placeholder = (name: string) =>
  `{${name.replace(/[^\p{L}\d_]+/gu, '_').replace(/^_|_$/g, '') || 'value'}}`;

/** Follows references within the document. Nothing is fetched. */
function resolve(root: unknown, node: unknown, depth = 0): unknown {
  const reference = valueAt(node, ['$ref']);
  if (typeof reference !== 'string') return node;
  if (!reference.startsWith('#/') || depth > 20) {
    throw new UserError(
      `It refers to ${reference.slice(0, 200)}, which is not in the file. Bundle it into one file first.`,
    );
  }
  const path = reference
    .slice(2)
    .split('/')
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  return resolve(root, valueAt(root, path), depth + 1);
}

function baseUrlOf({
  servers: [server] = [],
  schemes = ['https'],
  host,
  basePath,
}: z.output<typeof document>): string | undefined {
  const url = server
    ? server.url.replace(/\{(\w+)\}/g, (_, name: string) => server.variables?.[name]?.default ?? '')
    : host && `${schemes.includes('https') ? 'https' : 'http'}://${host}${basePath}`;
  return url && /^https?:\/\//.test(url) ? url : undefined;
}

/** The operations of an OpenAPI 3 or Swagger 2 description, in JSON or YAML, as a service's methods. */
export function importOpenApi(text: string): Imported {
  const root: unknown = parse(text, {
    merge: true,
    uniqueKeys: false,
    maxAliasCount: 10_000,
    logLevel: 'error',
  });
  const described = document.safeParse(root).data;
  if (!described) throw new UserError('It is not an OpenAPI, Swagger or WSDL file: it has no paths.');

  const methods = new Map<string, object>();
  for (const [route, node] of Object.entries(described.paths).filter(([key]) => key.startsWith('/'))) {
    const item = resolve(root, node);
    for (const verb of VERBS.filter((candidate) => valueAt(item, [candidate]))) {
      const { operationId, summary, requestBody, ...own } = operation.parse(valueAt(item, [verb]));
      const all = [...parameters.parse(valueAt(item, ['parameters'])), ...own.parameters].map((one) =>
        parameter.parse(resolve(root, one)),
      );
      const keys = new Set(all.filter((one) => one.in === 'query').map((one) => one.name));
      const query = [...keys].map((key) => `${encodeURIComponent(key)}=${placeholder(key)}`).join('&');
      const hasBody = Boolean(requestBody) || all.some((one) => one.in === 'body' || one.in === 'formData');

      const name = operationId && !methods.has(operationId) ? operationId : `${verb.toUpperCase()} ${route}`;
      methods.set(name, {
        verb: verb.toUpperCase(),
        path: route.replace(/\{([^}]*)\}/g, (_, key: string) => placeholder(key)) + (query && `?${query}`),
        request: hasBody && verb !== 'get' && verb !== 'head' ? 'raw' : undefined,
        description: summary,
      });
    }
  }
  return { baseUrl: baseUrlOf(described), methods: Object.fromEntries(methods) };
}
