import type { ObjectLiteral, Repository } from 'typeorm';

/** A query that waits for no lock, for a list that is only shown. A job that imports users may lock rows for long. */
export const unlockedQuery = <Entity extends ObjectLiteral>(repository: Repository<Entity>) =>
  repository.createQueryBuilder('entry').setLock('dirty_read');
