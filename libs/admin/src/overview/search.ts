import { Injectable } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { containing } from '#database';
import { User } from '#domain';
import { LoginLog } from '#auth';
import { FailedRequest, RequestLog, PublishedMethods } from '#ws-publish';
import { Runs } from '#ws-call';
import { matchingTraceId } from '../logs/requests.service.js';
import { unlockedQuery } from '../people/listing.js';

export const RESULT_KINDS = ['request', 'run', 'sign-in', 'user', 'method'] as const;

export interface SearchResult {
  kind: (typeof RESULT_KINDS)[number];
  /** What the kind's page is opened with. For a method, its API. */
  id: string;
  title: string;
  detail: string;
  isExact: boolean;
}

const MAX_PER_KIND = 20;
const UUID_OR_TRACE = /[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}/i;

/** Finds what an operator has been told of: an ID, a user or a method. */
@Injectable()
export class Search {
  constructor(
    private readonly dataSource: DataSource,
    private readonly requestLog: RequestLog,
    private readonly loginLog: LoginLog,
    private readonly runs: Runs,
    private readonly publishedMethods: PublishedMethods,
  ) {}

  async find(text: string): Promise<SearchResult[]> {
    // An ID is often pasted with the header or the traceparent around it.
    const [id] = UUID_OR_TRACE.exec(text) ?? [];
    const found = await Promise.all([
      id === undefined ? [] : this.byId(id),
      this.signIns(text),
      this.users(text),
      this.methods(text.toLowerCase()),
    ]);
    return found.flat();
  }

  private async byId(id: string): Promise<SearchResult[]> {
    await this.requestLog.flush();
    const request = await this.dataSource.manager.findOneBy(FailedRequest, { traceId: matchingTraceId(id) });
    const run = await this.runs.find(id);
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

  private async signIns(reference: string): Promise<SearchResult[]> {
    const { items } = await this.loginLog.find({ reference, limit: 1 });
    return items.map(({ reference: id, result }) => ({
      kind: 'sign-in',
      id,
      title: id,
      detail: result,
      isExact: true,
    }));
  }

  private async users(text: string): Promise<SearchResult[]> {
    const query = unlockedQuery(this.dataSource, User).where(
      ...containing(text, ['username', 'usernameFull', 'userEmail']),
    );
    return (await query.orderBy('entry.username').limit(MAX_PER_KIND).getMany()).map((user) => ({
      kind: 'user',
      id: String(user.userId),
      title: user.username,
      detail: [user.usernameFirst, user.usernameLast, user.userEmail].filter(Boolean).join(' '),
      isExact: [user.username, user.userEmail].some((name) => name?.toLowerCase() === text.toLowerCase()),
    }));
  }

  private async methods(text: string): Promise<SearchResult[]> {
    const found = new Map<string, SearchResult>();
    for (const {
      api,
      version,
      endpoint: { name, method },
    } of await this.publishedMethods.served()) {
      const path = `/ws/${api}/${version}${method.path.path}`;
      const names = [name, method.procedure, path].map((one) => one.toLowerCase());
      if (names.some((one) => one.includes(text)))
        found.set(`${api}/${name}`, {
          kind: 'method',
          id: api,
          title: name,
          detail: path,
          isExact: names.includes(text),
        });
    }
    return [...found.values()].sort((a, b) => Number(b.isExact) - Number(a.isExact)).slice(0, MAX_PER_KIND);
  }
}
