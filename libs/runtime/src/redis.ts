import { Inject, Injectable } from '@nestjs/common';
import type { Redis } from 'ioredis';
import { CONFIG, type Config } from '#config';
import { library } from './libraries.js';
import { withTimeout } from './timeout.js';

export interface Script {
  lua: string;
  keys: string[];
  values?: (string | number | Buffer)[];
  timeoutMs: number;
}

/** How long to wait before each attempt to reconnect. */
export const retryStrategy = (attempt: number): number => Math.min(attempt * 100, 1000);

/**
 * The process's connection to Redis, made when it is first used. While Redis is down, a script fails at once
 * rather than piling up. BullMQ makes its own connections, since it blocks on them.
 */
@Injectable()
export class RedisClient {
  private redis: Redis | undefined;
  private firstAttempt: Promise<unknown> | undefined;

  constructor(@Inject(CONFIG) private readonly config: Config) {}

  get isConfigured(): boolean {
    return this.config.redisUrl !== undefined;
  }

  get isConnected(): boolean {
    return this.redis?.status === 'ready';
  }

  /** Text in the result comes as buffers. */
  run({ lua, keys, values = [], timeoutMs }: Script): Promise<unknown> {
    const send = (redis: Redis) => redis.callBuffer('EVAL', lua, keys.length, ...keys, ...values);
    return withTimeout(timeoutMs, this.connect().then(send));
  }

  onApplicationShutdown(): void {
    this.redis?.disconnect();
  }

  private async connect(): Promise<Redis> {
    const { redisUrl } = this.config;
    if (redisUrl === undefined) throw new Error('REDIS_URL is not set.');
    const { Redis } = library('ioredis');
    this.redis ??= new Redis(redisUrl, {
      lazyConnect: true,
      retryStrategy,
      enableOfflineQueue: false,
      // A script that was under way at an outage must fail, not be sent again once its caller has given up.
      maxRetriesPerRequest: 0,
      // The script that fails is what gets logged.
    }).on('error', () => undefined);
    await (this.firstAttempt ??= this.redis.connect().catch(() => undefined));
    if (!this.isConnected) throw new Error('Redis is not connected');
    return this.redis;
  }
}
