import { type DynamicModule, Inject, Module, type Type } from '@nestjs/common';
import { getDataSourceToken, getRepositoryToken, TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { Database } from './database.js';
import { EngineDataSource } from './orm/data-source.js';
import { refuseTransactionPooling } from './postgres/pooler.js';

/** Nest lists entities by this name for the whole process, where the default one may be a host application's. */
const NAME = 'procgate';

/** Nest's decorator, on Procgate's data source. The service's module imports `DatabaseModule.forFeature([Entity])`. */
export const InjectRepository = (entity: Type) => Inject(getRepositoryToken(entity, NAME));

/** Provides the `Database` and TypeORM everywhere. Whoever opened the database closes it. */
@Module({})
export class DatabaseModule {
  static forRoot(database: Database): DynamicModule {
    return {
      module: DatabaseModule,
      global: true,
      imports: [
        TypeOrmModule.forRootAsync({
          name: NAME,
          useFactory: () => ({ autoLoadEntities: true, toRetry: () => false }),
          dataSourceFactory: async (options) => {
            for (const login of new Set([database.engine, database.publishEngine]))
              if (login.name === 'postgres') await refuseTransactionPooling(login);
            return new EngineDataSource(database.engine, { entities: options?.entities }).initialize();
          },
        }),
      ],
      providers: [
        { provide: Database, useValue: database },
        { provide: DataSource, useExisting: getDataSourceToken(NAME) },
      ],
      exports: [Database, DataSource],
    };
  }

  static forFeature(entities: Type[]): DynamicModule {
    return TypeOrmModule.forFeature(entities, NAME);
  }
}
