import { Raw } from 'typeorm';
import type { Database } from '#database';

const byDatabaseClock = ({ dialect }: Database, agoMs?: number) =>
  agoMs ? dialect.fromNow(-agoMs) : dialect.now;

/** Conditions on a time column, by the database's clock, which all instances share: now, or `agoMs` before now. */
export const hasNotPassed = (database: Database, agoMs?: number) =>
  Raw((column) => `${column} > ${byDatabaseClock(database, agoMs)}`);
export const hasPassed = (database: Database, agoMs?: number) =>
  Raw((column) => `${column} <= ${byDatabaseClock(database, agoMs)}`);
