import type { DataSource, EntityTarget, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { hinted, UNCOMMITTED } from '#database';

/** For a list that is only shown. A job that imports users may keep any of these rows locked for long. */
export const unlockedQuery = <Entity extends ObjectLiteral>(
  dataSource: DataSource,
  entity: EntityTarget<Entity>,
): SelectQueryBuilder<Entity> => hinted(UNCOMMITTED, dataSource.createQueryBuilder(entity, 'entry'));
