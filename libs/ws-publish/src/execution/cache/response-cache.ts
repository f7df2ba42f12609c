import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { CONFIG, type Config } from '#config';
import { BackgroundTask, RedisClient } from '#runtime';
import { Catalog } from '#procedures';
import { Definitions, Vault } from '#definitions';
import { contractOf } from '../../contracts/contracts.js';
import type { ParsedRequest } from '../../contracts/parsed-request.js';
import type { PublishedResponse, ResponseHeaders } from '../../http/response.js';
import type { Endpoint } from '../../routing/endpoint.js';
import { requestKey } from '../request-key.js';
import { RequestRecord } from '../request-record.js';
import { mayBeShared } from '../sharing.js';
import type { Execute, Execution, Wrapper } from '../wrapper.js';
import { CacheGenerations } from './generations.js';
import { type CacheEntry, RedisStore } from './redis-store.js';

const WATCH_INTERVAL_MS = 500;
/** With no method that caches, rows from `Cache_Clear` still have to go. */
const IDLE_INTERVAL_MS = 10 * 60_000;
/** One answer may take this share of the cache. */
const LARGEST_SHARE = 1 / 8;

/** What answers depend on beside the request. When it changes, the old ones are out of reach. */
interface Epoch {
  stamp: string;
  generations: Map<string, number>;
}

/** What the keys of one method's entries begin with. */
interface KeyPrefix {
  epoch: Epoch;
  revision: number;
  /** The same on every instance. */
  shared: string;
  /** Stands for `shared` in this instance's keys. */
  local: number;
  withHeaders: boolean;
}

/** A call that later requests with the same key wait for. */
interface SingleFlight {
  making: Promise<CacheEntry>;
  first: RequestRecord;
}

const sizeOf = ({ body = '' }: PublishedResponse) =>
  typeof body === 'string' ? 2 * body.length : body.length;

/** Keeps the successful answers of methods that say `cache`. */
@Injectable()
export class ResponseCache implements Wrapper {
  private readonly memory: LRUCache<string, CacheEntry>;
  private readonly underWay = new Map<string, SingleFlight>();
  private readonly prefixes = new WeakMap<Endpoint, KeyPrefix>();
  private prefixCount = 0;
  private epoch: Epoch | undefined;
  private reading: Promise<unknown> = Promise.resolve();
  private readonly redis: RedisStore | undefined;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly generations: CacheGenerations,
    private readonly definitions: Definitions,
    private readonly catalog: Catalog,
    vault: Vault,
    redis: RedisClient,
  ) {
    this.memory = new LRUCache({
      maxSize: Math.max(1, config.publishing.cacheBytes),
      sizeCalculation: ({ response }, key) =>
        500 + 2 * (key.length + JSON.stringify(response.headers).length) + sizeOf(response),
    });
    const installation = vault.keyFor('cache names').toString('hex', 0, 6);
    if (redis.isConfigured) this.redis = new RedisStore(redis, installation, config.publishing.cacheBytes);
    generations.onClear = () => this.watch();
  }

  appliesTo({ cacheMs }: Endpoint): boolean {
    return Boolean(cacheMs);
  }

  /** Answers at once from memory, and otherwise joins a call that is under way. */
  wrap(execution: Execution, next: Execute): ReturnType<Execute> {
    const { request, record } = execution;
    const { http, endpoint, accept } = request;
    if (!http.onlyReads || http.hasBody) return next(execution);
    const prefix = this.prefixes.get(endpoint);
    if (!prefix || prefix.epoch !== this.epoch || prefix.revision !== this.definitions.revision)
      return this.updatePrefix(request).then(() => this.wrap(execution, next));

    const options = { withHeaders: prefix.withHeaders, format: accept, forRetries: false };
    const rest = `${http.incoming.url ?? ''}\n${requestKey(request, options)}`;
    const key = `${prefix.local}\n${rest}`;
    const entry = this.memory.get(key);
    if (entry && entry.expiresAt > Date.now()) return copyOf(entry);

    const call = () => next({ ...execution, isShared: true });
    const earlier = this.underWay.get(key);
    if (earlier) return join(earlier, record, call);
    const make = async () => this.entryFor(await call(), request);
    const making = (this.redis?.share(`${prefix.shared}\n${rest}`, make) ?? make()).finally(() =>
      this.underWay.delete(key),
    );
    this.underWay.set(key, { making, first: record });
    return making.then((made) => {
      if (made.expiresAt > Date.now()) this.memory.set(key, made);
      return copyOf(made);
    });
  }

  @BackgroundTask('Watching for what empties the cache', WATCH_INTERVAL_MS)
  async watch(): Promise<void> {
    if (this.epoch) await this.catchUp();
  }

  @BackgroundTask('Deleting old clearings of the cache', IDLE_INTERVAL_MS)
  async deleteOldClearings(): Promise<void> {
    if (!this.epoch) await this.generations.read();
  }

  /** An entry that is only for those who wait expires as it is made, and one that is for nobody else at 0. */
  private entryFor(response: PublishedResponse, request: ParsedRequest): CacheEntry {
    const { cacheMs = 0 } = request.endpoint;
    const madeAt = Date.now();
    const { status } = response;
    // A redirect or a 304 may answer a header that is not in the key.
    if (!mayBeShared(response, request) || (status >= 300 && status < 400))
      return { response, madeAt, expiresAt: 0 };
    const isKept = status < 300 && sizeOf(response) <= this.config.publishing.cacheBytes * LARGEST_SHARE;
    return { response, madeAt, expiresAt: isKept ? madeAt + cacheMs : madeAt };
  }

  private async updatePrefix({ version: { api }, endpoint }: ParsedRequest): Promise<void> {
    const epoch = this.epoch ?? (await this.catchUp());
    const { revision } = this.definitions;
    const { method } = endpoint;
    const { seesHeaders } = contractOf(method);
    const withHeaders =
      seesHeaders !== undefined && (await this.catalog.overloads(method.procedure)).some(seesHeaders);
    const cleared = ['', api.name.toLowerCase()].map((name) => epoch.generations.get(name));
    // The method too, since this request may have been routed just before the revision changed.
    const shared = JSON.stringify([revision, epoch.stamp, cleared, method]);
    const earlier = this.prefixes.get(endpoint);
    const local = earlier?.shared === shared ? earlier.local : ++this.prefixCount;
    this.prefixes.set(endpoint, { epoch, revision, shared, local, withHeaders });
  }

  /** One at a time, so that an older reading never replaces a newer. */
  private catchUp(): Promise<Epoch> {
    const read = async () => {
      const [stamp, generations] = await Promise.all([this.catalog.currentStamp(), this.generations.read()]);
      const { epoch } = this;
      if (
        epoch?.stamp === stamp &&
        [...generations].every(([api, id]) => id <= (epoch.generations.get(api) ?? 0))
      )
        return epoch;
      return (this.epoch = { stamp, generations });
    };
    const reading = this.reading.then(read);
    this.reading = reading.catch(() => undefined);
    return reading;
  }
}

async function join(
  { making, first }: SingleFlight,
  record: RequestRecord,
  call: () => ReturnType<Execute>,
): Promise<PublishedResponse> {
  // The log of failures finds among the arguments the secrets that an error may quote.
  const made = await making.finally(() => (record.call = first.call));
  return made.expiresAt > 0 ? copyOf(made) : call();
}

/** Sending adds to a response's headers. */
function copyOf({ response: { status, headers, body }, madeAt, expiresAt }: CacheEntry): PublishedResponse {
  // Adding to an object that a spread made is several times slower.
  const copy = { status, headers: Object.assign<ResponseHeaders, ResponseHeaders>({}, headers), body };
  if (expiresAt > 0 && status < 300)
    copy.headers.age = String(Math.max(0, Math.floor((Date.now() - madeAt) / 1000)));
  return copy;
}
