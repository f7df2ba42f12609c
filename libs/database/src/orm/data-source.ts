import { DataSource, type DataSourceOptions, DefaultNamingStrategy, Entity, type QueryRunner } from 'typeorm';
import type { EngineBase } from '../engine/engine.js';
import { cannotConnect } from '../engine/failures.js';
import { withRecovery } from './recovery.js';

const API_PREFIX = 'api:';

/** An entity whose table is part of the SQL API. All other tables are in the private schema. */
export const ApiEntity =
  (name?: string): ClassDecorator =>
  (target) =>
    Entity(API_PREFIX + (name ?? target.name))(target);

/** Lets one set of entities serve both engines, whose schemas and spelling differ. */
class EngineNaming extends DefaultNamingStrategy {
  constructor(private readonly engine: EngineBase) {
    super();
  }

  override tableName(className: string, givenName = className): string {
    const { engine } = this;
    return givenName.startsWith(API_PREFIX)
      ? `${engine.schemas.api}.${engine.sqlName(givenName.slice(API_PREFIX.length))}`
      : `${engine.schemas.private}.${engine.sqlName(givenName)}`;
  }

  override columnName(property: string, givenName?: string): string {
    return this.engine.sqlName(givenName ?? property);
  }
}

export class EngineDataSource extends DataSource {
  constructor(
    private readonly engine: EngineBase,
    options: Partial<DataSourceOptions> = {},
  ) {
    super({
      ...engine.dataSourceOptions,
      namingStrategy: new EngineNaming(engine),
      ...options,
    } as DataSourceOptions);
  }

  override async initialize(): Promise<this> {
    try {
      return await super.initialize();
    } catch (error) {
      throw this.entityMetadatas.length > 0 ? error : cannotConnect(this.engine, error);
    }
  }

  override createQueryRunner(mode?: 'master' | 'slave'): QueryRunner {
    return withRecovery(super.createQueryRunner(mode));
  }
}

/** For work outside any application: one connection, with no entities. */
export async function withConnection<Result>(
  engine: EngineBase,
  work: (runner: QueryRunner) => Promise<Result>,
  options?: Partial<DataSourceOptions>,
): Promise<Result> {
  const dataSource = await new EngineDataSource(engine, options).initialize();
  const runner = dataSource.createQueryRunner();
  try {
    return await work(runner);
  } finally {
    await runner.release();
    await dataSource.destroy();
  }
}
