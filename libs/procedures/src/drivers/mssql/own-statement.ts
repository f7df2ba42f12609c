import { type Connection, Request, TYPES } from 'tedious';
import { MssqlParameter, type QueryResult } from 'typeorm';
import { messageOf } from '#config';

/** By TypeORM's names: the types that it gives to the columns of our entities. */
const PARAMETER_TYPES: Record<string, typeof TYPES.Int | undefined> = {
  nvarchar: TYPES.NVarChar,
  int: TYPES.Int,
  bigint: TYPES.BigInt,
  float: TYPES.Float,
  bit: TYPES.Bit,
  datetime: TYPES.DateTime,
  varbinary: TYPES.VarBinary,
};

function typeNameOf(value: unknown): string {
  if (value instanceof MssqlParameter) return value.type;
  if (typeof value === 'number')
    return (value | 0) === value ? 'int' : Number.isInteger(value) ? 'bigint' : 'float';
  if (value instanceof Date) return 'datetime';
  return typeof value === 'boolean' ? 'bit' : Buffer.isBuffer(value) ? 'varbinary' : 'nvarchar';
}

/** Runs a statement of Procgate's own, whose values are `@0`, `@1` and so on, as TypeORM writes them. */
export function runOwnStatement(
  connection: Connection,
  sql: string,
  values: unknown[],
): Promise<QueryResult> {
  return new Promise((resolve, reject) => {
    const records: object[] = [];
    const request = new Request(sql, (error, affected) => {
      // tedious gathers several errors in one that has no message.
      if (error instanceof AggregateError) error.message = error.errors.map(messageOf).join(' ');
      if (error) reject(error);
      else resolve({ records, affected, raw: sql.startsWith('DELETE ') ? [records, affected] : records });
    });
    request.on('row', (cells: { value: unknown; metadata: { colName: string } }[]) =>
      records.push(Object.fromEntries(cells.map(({ value, metadata }) => [metadata.colName, value]))),
    );
    values.forEach((given, at) => {
      const type = PARAMETER_TYPES[typeNameOf(given)];
      if (!type)
        throw new Error(
          `A value of the type ${typeNameOf(given)} cannot be sent in a procedure's transaction.`,
        );
      request.addParameter(String(at), type, given instanceof MssqlParameter ? given.value : given);
    });
    connection.execSql(request);
  });
}
