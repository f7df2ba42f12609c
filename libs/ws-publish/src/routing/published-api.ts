import createRouter from 'find-my-way';
import { looseKey } from '#procedures';
import { type Access, accessOf } from '../apis/access.js';
import {
  type ApiDefinition,
  type MethodDefinition,
  VERBS,
  type VersionDefinition,
} from '../apis/definition.js';
import { type QueryPlaceholder, routePattern } from '../apis/path-template.js';
import { methodsOf } from '../apis/versions.js';

/** A method of one version, with all that can be worked out before a request comes. */
export interface Endpoint {
  name: string;
  method: MethodDefinition;
  access: Access;
  timeoutMs: number | undefined;
  maxRequestBytes: number | undefined;
  /** By key, in lower case. */
  query: Map<string, QueryPlaceholder>;
  hasRepeats: boolean;
  requiredQuery: QueryPlaceholder[];
}

export interface Match {
  endpoint: Endpoint;
  /** Decoded, in the order of the path's placeholders. */
  pathValues: string[];
}

export class PublishedApi {
  readonly versions: ReadonlyMap<string, PublishedVersion>;
  readonly access: Access;

  constructor(
    readonly name: string,
    readonly definition: ApiDefinition,
  ) {
    this.access = accessOf(definition);
    this.versions = new Map(
      Object.entries(definition.versions).map(([version, own]) => [
        version,
        new PublishedVersion(this, version, own),
      ]),
    );
  }
}

const NO_QUERY = {};

export class PublishedVersion {
  readonly endpoints: Endpoint[];
  /** What every response of this version says about its retirement. */
  readonly headers: Record<string, string>;
  // The size of a request's head bounds a value already, and the query is read only for a method that has one.
  private readonly router = createRouter({
    ignoreTrailingSlash: true,
    maxParamLength: Infinity,
    querystringParser: () => NO_QUERY,
  });

  constructor(
    readonly api: PublishedApi,
    readonly name: string,
    readonly definition: VersionDefinition,
  ) {
    this.headers = retirementHeaders(definition);
    this.endpoints = methodsOf(api.definition, name).map((declared) =>
      planEndpoint(api.definition, declared.name, declared.method),
    );
    for (const endpoint of this.endpoints)
      this.router.on(endpoint.method.verb, routePattern(endpoint.method.path), () => undefined, endpoint);
  }

  match(verb: string, path: string): Match | undefined {
    const found = this.router.find(verb === 'HEAD' ? 'GET' : (verb as 'GET'), path);
    if (!found) return undefined;
    const pathValues = Object.values(found.params) as string[];
    return pathValues.includes('') ? undefined : { endpoint: found.store as Endpoint, pathValues };
  }

  /** The verbs that have a method at this path. */
  verbsAt(path: string): string[] {
    return [...VERBS, 'HEAD'].filter((verb) => this.match(verb, path));
  }
}

/** What a definition says of a parameter, under whichever spelling of its name. */
export const notesOn = ({ parameters }: MethodDefinition, name: string) =>
  Object.entries(parameters).find(([described]) => looseKey(described) === looseKey(name))?.[1] ?? {};

function planEndpoint(api: ApiDefinition, name: string, method: MethodDefinition): Endpoint {
  const { query } = method.path;
  return {
    name,
    method,
    access: accessOf(api, method),
    timeoutMs: method.timeout ?? api.timeout,
    maxRequestBytes: method.maxRequestSize ?? api.maxRequestSize,
    query: new Map(query.map((placeholder) => [placeholder.key.toLowerCase(), placeholder])),
    hasRepeats: query.some(({ repeats }) => repeats),
    requiredQuery: query.filter((placeholder) => notesOn(method, placeholder.name).required),
  };
}

/** RFC 9745 and RFC 8594. The first has no form without a date, so `true` is that of its drafts. */
function retirementHeaders({ deprecated, sunset }: VersionDefinition): Record<string, string> {
  return {
    ...(deprecated && { deprecation: deprecated === true ? 'true' : `@${Date.parse(deprecated) / 1000}` }),
    ...(sunset && { sunset: new Date(sunset).toUTCString() }),
  };
}
