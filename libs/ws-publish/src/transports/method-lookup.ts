import { isDeepStrictEqual } from 'node:util';
import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { ApiError } from '#http';
import type { Operation } from '../contracts/contract.js';
import { chooseOverload } from '../contracts/plain/arguments.js';
import { describedOverloads } from '../contracts/plain/describe.js';
import { isPlain } from '../definition/method.js';
import { FEED_PATH } from '../definition/rules.js';
import { feedEndpoints, feedItemOf } from '../describe/feed/model.js';
import { Operations } from '../describe/operations.js';
import type { ServedMethod } from '../describe/published-methods.js';
import { requestForms } from '../describe/request-form.js';
import { PatternMethods } from '../patterns/pattern-methods.js';
import type { Endpoint, Match } from '../routing/endpoint.js';
import type { PublishedVersion } from '../routing/published-api.js';
import { PREFIX, rootOf, Routes } from '../routing/routes.js';
import { isMcp } from './mcp/mcp.js';
import { isFeed } from './odata/feed.js';
import { isDocumentation } from './rest/documentation.js';

/** A request that a person has filled in for one method, and has not sent yet. */
export interface IntendedRequest {
  /** Within the version, and encoded. */
  path: string;
  pathValues: string[];
  /** The identity of the overload that is meant. */
  overload: string | null;
  /** The keys of its query and of its body. */
  names: string[];
}

const titleOf = ({ name, method }: Endpoint) => `${name} (${method.verb} ${method.path.path})`;

/** The identity of the overload that a request with these keys runs. */
function overloadFor(operation: Operation, keys: string[]): string | null {
  const { method, query } = operation.endpoint;
  if (!isPlain(method) || operation.procedures.length < 2) return operation.procedures[0]?.identity ?? null;
  const sent = [...method.path.pathNames, ...keys].map((key) => ({
    key,
    name: query.get(key.toLowerCase())?.name ?? key,
  }));
  return chooseOverload(describedOverloads(method, operation), sent, method).procedure.identity;
}

/** Says where a request would lead, and what to fill in for it, for the console. It runs nothing. */
@Injectable()
export class MethodLookup {
  constructor(
    private readonly routes: Routes,
    private readonly patterns: PatternMethods,
    private readonly operations: Operations,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  /** The method that serves a URL which begins with `/ws/`, as REST or in the feed. */
  async methodAt(verb: string, text: string): Promise<ServedMethod | undefined> {
    const url = this.routes.locate(text);
    const { version } = url;
    if (!version) return undefined;
    const feedName = verb === 'GET' && isFeed(url) && /^\/[^/]+\/([^/(]+)/.exec(url.path)?.[1];
    const endpoint = feedName
      ? (await this.feedOf(version)).get(feedName)?.[0]
      : (await this.match(verb, text))?.endpoint;
    return endpoint && { api: version.api.name, version: version.name, endpoint };
  }

  async formOf(served: ServedMethod) {
    const { version, operation } = await this.describe(served);
    const { method } = served.endpoint;
    const { definition } = version.api;
    const item = definition.odata ? feedItemOf(operation) : undefined;
    const isInFeed =
      item && method.verb === 'GET' && (await this.feedOf(version)).get(item.name)?.length === 1;
    const url = rootOf(this.config.http.publicUrl, version) + FEED_PATH;
    return {
      path: method.path.path,
      contract: method.contract,
      ...requestForms(definition, operation),
      feed: isInFeed ? { url, name: item.name, isFunction: item.key === undefined } : null,
    };
  }

  /** Why the request would run something other than what is meant, if it would. */
  async detourOf(meant: ServedMethod, request: IntendedRequest): Promise<string | undefined> {
    const { verb, path } = meant.endpoint.method;
    const address = `${verb} ${request.path}`;
    const match = await this.match(verb, `${PREFIX}${meant.api}/${meant.version}${request.path}`);
    if (match?.endpoint.name !== meant.endpoint.name)
      return match
        ? `${address} is the address of another method, ${titleOf(match.endpoint)}.`
        : `${address} does not lead to ${titleOf(meant.endpoint)}.`;
    if (!isDeepStrictEqual(match.pathValues, request.pathValues))
      return `${address} would be read with other values for ${path.pathNames.join(' and ')}.`;

    const { operation } = await this.describe(meant);
    try {
      const chosen = overloadFor(operation, request.names);
      if (chosen === request.overload) return undefined;
      return `These arguments would run ${chosen ?? 'a routine that is missing'}, and not ${request.overload ?? 'the one shown'}.`;
    } catch (error) {
      if (error instanceof ApiError) return error.message;
      throw error;
    }
  }

  /** As `PublishedEndpoints` and `Rest` find it. Procgate's own addresses come first. */
  private async match(verb: string, text: string): Promise<Match | undefined> {
    const url = this.routes.locate(text);
    const { version, path } = url;
    if (!version || isFeed(url) || (verb === 'GET' && isDocumentation(path))) return undefined;
    if (version.api.definition.mcp && isMcp(path)) return undefined;
    const named = version.match(verb, path);
    if (named) return named;
    const endpoint = (await this.patterns.endpointsAt(version, path)).find(
      ({ method }) => method.verb === verb,
    );
    return endpoint && { endpoint, pathValues: [] };
  }

  private async describe({ api, version: name, endpoint }: ServedMethod) {
    const { version } = this.routes.locate(`${PREFIX}${api}/${name}`);
    const [operation] = await this.operations.describe([endpoint]);
    if (!version || !operation)
      throw new ApiError('NotFound', `${endpoint.name} is held back, since its routine does not suit it.`);
    return { version, operation };
  }

  private async feedOf(version: PublishedVersion) {
    return feedEndpoints([...version.endpoints, ...(await this.patterns.endpointsOf(version))]);
  }
}
