import type { EntityManager, EntityTarget } from 'typeorm';

/** SQL Server takes 2,100 parameters in a statement, and 1,000 rows. */
const PARAMETERS_PER_STATEMENT = 2000;

export const rowsPerStatement = (columns: number): number =>
  Math.min(1000, Math.floor(PARAMETERS_PER_STATEMENT / columns));

/** Inserts rows that all have the same keys. TypeORM's own builder costs more than the database does. */
export async function insertRows<Entity extends object>(
  manager: EntityManager,
  entity: EntityTarget<Entity>,
  rows: readonly Partial<Entity>[],
): Promise<void> {
  const [first] = rows;
  if (!first) return;
  const { driver } = manager.dataSource;
  const metadata = manager.dataSource.getMetadata(entity);
  const columns = metadata.columns.filter(({ propertyName }) => propertyName in first);
  const table = metadata.tablePath
    .split('.')
    .map((part) => driver.escape(part))
    .join('.');
  const names = columns.map(({ databaseName }) => driver.escape(databaseName)).join(', ');

  const size = rowsPerStatement(columns.length);
  for (let from = 0; from < rows.length; from += size) {
    const values: unknown[] = [];
    const bind = (value: unknown) => driver.createParameter('', values.push(value) - 1);
    const tuples = rows
      .slice(from, from + size)
      .map(
        (row) => `(${columns.map(({ propertyName }) => bind(row[propertyName as keyof Entity])).join(',')})`,
      );
    await manager.query(`INSERT INTO ${table} (${names}) VALUES ${tuples.join(',')}`, values);
  }
}
