import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CONFIG, type Config } from '#config';
import { EngineDataSource } from './data-source.js';
import { Database } from './database.js';

/** Provides `CONFIG`, the `Database` and TypeORM everywhere. Whoever opened the database closes it. */
@Module({})
export class DatabaseModule {
  static forRoot(config: Config, database: Database): DynamicModule {
    return {
      module: DatabaseModule,
      global: true,
      imports: [
        TypeOrmModule.forRootAsync({
          useFactory: () => ({ autoLoadEntities: true, toRetry: () => false }),
          dataSourceFactory: (options) =>
            new EngineDataSource(database.engine, { entities: options?.entities }).initialize(),
        }),
      ],
      providers: [
        { provide: CONFIG, useValue: config },
        { provide: Database, useValue: database },
      ],
      exports: [CONFIG, Database],
    };
  }
}
