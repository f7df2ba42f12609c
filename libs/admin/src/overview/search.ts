import { Injectable } from '@nestjs/common';
import { Repository } from 'typeorm';
import { containing, InjectRepository, unlockedQuery } from '#database';
import { User } from '#domain';
import { LoginLog } from '#auth';
import { FailedRequest, MethodLookup, PublishedMethods, RequestLog, type ServedMethod } from '#ws-publish';
import { Runs } from '#ws-call';
import { asReference, asUuid, matchingTraceId } from '../logs/written-ids.js';
import { SEARCHED_USER_COLUMNS } from '../people/users.service.js';
import type { SearchResult } from './overview.dto.js';

const MAX_PER_KIND = 20;
const UUID_OR_TRACE = /[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}/i;
const REFERENCE = /(?<![\w-])\w{4}(-\w{4}){2}(?![\w-])/;
/** As a log, a browser or a curl command has it, maybe with a verb before it. */
const PUBLISHED_URL = /\/ws\/[^\s'"?#]+/;
const VERBS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

/** The detail is the method's path, which says its version. */
const asResult = (
  { api, version, endpoint: { name, method } }: ServedMethod,
  isExact: boolean,
): SearchResult => ({
  kind: 'method',
  id: api,
  title: name,
  detail: `/ws/${api}/${version}${method.path.path}`,
  isExact,
});

/** Finds what an operator has been told of: an ID, a user or a method. */
@Injectable()
export class Search {
  constructor(
    @InjectRepository(FailedRequest) private readonly requests: Repository<FailedRequest>,
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly requestLog: RequestLog,
    private readonly loginLog: LoginLog,
    private readonly runs: Runs,
    private readonly publishedMethods: PublishedMethods,
    private readonly lookup: MethodLookup,
  ) {}

  async find(text: string): Promise<SearchResult[]> {
    // An ID is often pasted with the header or the traceparent around it.
    const [id] = UUID_OR_TRACE.exec(text) ?? [];
    const found = await Promise.all([
      id === undefined ? [] : this.findById(id),
      this.findSignIns(text),
      this.findUsers(text),
      this.findMethods(text),
    ]);
    return found.flat();
  }

  private async findById(id: string): Promise<SearchResult[]> {
    await this.requestLog.flush();
    // A caller's trace may span several requests, and the gravest is the one that is looked for.
    const request = await this.requests.findOne({
      where: { traceId: matchingTraceId(id) },
      order: { statusCode: 'DESC' },
    });
    const run = await this.runs.find(asUuid(id));
    const found: SearchResult[] = [];
    if (request)
      found.push({
        kind: 'request',
        id: request.traceId,
        title: request.method ?? id,
        detail: String(request.statusCode),
        isExact: true,
      });
    if (run) found.push({ kind: 'run', id: run.id, title: run.job, detail: run.status, isExact: true });
    return found;
  }

  private async findSignIns(text: string): Promise<SearchResult[]> {
    const reference = REFERENCE.exec(text)?.[0] ?? asReference(text);
    const { items } = await this.loginLog.find({ reference, limit: 1 });
    return items.map(({ reference: id, result }) => ({
      kind: 'sign-in',
      id,
      title: id,
      detail: result,
      isExact: true,
    }));
  }

  private async findUsers(text: string): Promise<SearchResult[]> {
    const query = unlockedQuery(this.users).where(...containing(text, SEARCHED_USER_COLUMNS));
    return (await query.orderBy('entry.username').limit(MAX_PER_KIND).getMany()).map((user) => ({
      kind: 'user',
      id: String(user.userId),
      title: user.username,
      detail: [user.usernameFirst, user.usernameLast, user.userEmail].filter(Boolean).join(' '),
      isExact: [user.username, user.userEmail].some((name) => name?.toLowerCase() === text.toLowerCase()),
    }));
  }

  private async findMethods(given: string): Promise<SearchResult[]> {
    const all = await this.publishedMethods.served();
    const addressed = await this.findByUrl(given);
    if (addressed.length > 0) return addressed;

    const text = given.toLowerCase();
    const found = new Map<string, SearchResult>();
    for (const served of all) {
      const result = asResult(served, false);
      const names = [result.title, served.endpoint.method.procedure, result.detail].map((one) =>
        one.toLowerCase(),
      );
      const key = `${served.api}/${result.title}`;
      const isExact = names.includes(text);
      if (isExact || (names.some((one) => one.includes(text)) && !found.get(key)?.isExact))
        found.set(key, { ...result, isExact });
    }
    return [...found.values()].sort((a, b) => Number(b.isExact) - Number(a.isExact)).slice(0, MAX_PER_KIND);
  }

  private async findByUrl(text: string): Promise<SearchResult[]> {
    const url = PUBLISHED_URL.exec(text);
    if (!url) return [];
    const words = text.slice(0, url.index).split(/\W+/);
    const named = VERBS.filter((verb) => words.includes(verb));
    const found = new Map<string, SearchResult>();
    for (const verb of named.length > 0 ? named : VERBS) {
      const served = await this.lookup.methodAt(verb, url[0]);
      if (served) found.set(served.endpoint.name, asResult(served, true));
    }
    return [...found.values()];
  }
}
