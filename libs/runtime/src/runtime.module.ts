import { DynamicModule, Module } from '@nestjs/common';
import { type Config, CONFIG } from '#config';
import { RedisClient } from './redis.js';

/** Provides `CONFIG` and the `RedisClient` everywhere. */
@Module({})
export class RuntimeModule {
  static forRoot(config: Config): DynamicModule {
    return {
      module: RuntimeModule,
      global: true,
      providers: [{ provide: CONFIG, useValue: config }, RedisClient],
      exports: [CONFIG, RedisClient],
    };
  }
}
