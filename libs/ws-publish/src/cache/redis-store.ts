import { hash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import type { Redis } from 'ioredis';
import { library, log, within } from '#config';
import type { PublishedResponse } from '../response/response.js';

export interface Kept {
  response: PublishedResponse;
  /** When it was made, and when it expires, in milliseconds since 1970. */
  madeAt: number;
  expiresAt: number;
}

const PATIENCE_MS = 500;
const REST_MS = 5000;
const POLL_MS = 25;
/** How long the others wait for the instance that is making an answer, in case it has died. */
const LOCK_MS = 10_000;

const GET_OR_LOCK = `return redis.call('GET', KEYS[1]) or (redis.call('SET', KEYS[2], ARGV[1], 'PX', ARGV[2], 'NX') and 1 or 0)`;
const UNLOCK = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

/** The queue may share this Redis, which must then evict nothing. So the entries are counted, and bounded, here. */
const PUT = `
  local key, order, sizes, now = KEYS[1], KEYS[2], KEYS[3], tonumber(ARGV[3])
  local function drop(name)
    redis.call('HINCRBY', sizes, 'total', 0 - (redis.call('HGET', sizes, name) or 0))
    redis.call('HDEL', sizes, name)
    redis.call('ZREM', order, name)
    redis.call('DEL', name)
  end
  drop(key)
  local size = #ARGV[1] + 400
  redis.call('HINCRBY', sizes, 'total', size)
  while true do
    local first = redis.call('ZRANGE', order, 0, 0, 'WITHSCORES')
    if not first[1] or (tonumber(first[2]) > now and redis.call('HGET', sizes, 'total') + 0 <= ARGV[4] + 0) then break end
    drop(first[1])
  end
  redis.call('SET', key, ARGV[1], 'PX', ARGV[2])
  redis.call('HSET', sizes, key, size)
  redis.call('ZADD', order, now + ARGV[2], key)`;

/** Undefined for what a newer Node wrote, whose format an older one refuses. */
function readEntry(bytes: Buffer): Kept | undefined {
  try {
    return deserialize(bytes) as Kept;
  } catch {
    return undefined;
  }
}

/** The part of the cache that instances share. It never fails: while Redis is down, it has nothing. */
export class RedisStore {
  private readonly redis: Redis;
  private readonly prefix: string;
  private failedAt: number | undefined;

  /** `installation` keeps apart those that share one Redis. */
  constructor(
    url: string,
    installation: string,
    private readonly maxBytes: number,
  ) {
    this.prefix = `procgate:{${installation}}:cache:`;
    const { Redis } = library('ioredis');
    this.redis = new Redis(url, { maxRetriesPerRequest: 1 });
    // The command that fails is what gets logged.
    this.redis.on('error', () => undefined);
  }

  /** What is kept under the key. Failing that, one instance makes it while the others wait. */
  async share(key: string, make: () => Promise<Kept>): Promise<Kept> {
    const name = this.prefix + hash('sha256', key, 'base64url');
    const [lock, owner] = [`${name}:lock`, randomUUID()];
    for (const deadline = Date.now() + LOCK_MS; Date.now() < deadline;) {
      const found = await this.run(GET_OR_LOCK, [name, lock], [owner, LOCK_MS]);
      const kept = Buffer.isBuffer(found) ? readEntry(found) : undefined;
      if (kept) return kept;
      if (found !== 0) break;
      await sleep(POLL_MS);
    }
    try {
      const kept = await make();
      const ttl = kept.expiresAt - Date.now();
      const keys = [name, `${this.prefix}order`, `${this.prefix}sizes`];
      if (ttl > 0) await this.run(PUT, keys, [serialize(kept), ttl, Date.now(), this.maxBytes]);
      return kept;
    } finally {
      void this.run(UNLOCK, [lock], [owner]);
    }
  }

  close(): void {
    this.redis.disconnect();
  }

  private async run(script: string, keys: string[], values: (string | number | Buffer)[]): Promise<unknown> {
    if (performance.now() - (this.failedAt ?? -Infinity) < REST_MS) return undefined;
    try {
      const result = await within(
        PATIENCE_MS,
        this.redis.callBuffer('EVAL', script, keys.length, ...keys, ...values),
      );
      if (this.failedAt !== undefined) log.info('The cache is shared again');
      this.failedAt = undefined;
      return result;
    } catch (error) {
      if (this.failedAt === undefined)
        log.warn({ err: error }, 'Each instance has a cache of its own for now');
      this.failedAt = performance.now();
      return undefined;
    }
  }
}
