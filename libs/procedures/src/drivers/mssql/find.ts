import type { DataSource } from 'typeorm';
import { MissingProcedureError } from '../../catalog/errors.js';
import { sqlFile } from './sql-file.js';

interface Found {
  isHere: boolean;
  id: number | null;
  synonymOf: string | null;
  seesAll: number | null;
}

/** Follows a synonym, which cannot stand for another. */
export async function findRoutine(dataSource: Pick<DataSource, 'query'>, written: string): Promise<number> {
  const lookUp = async (name: string) =>
    (await dataSource.query<[Found]>(sqlFile('find-routine'), [name]))[0];
  const named = await lookUp(written);
  const { synonymOf } = named;
  const { isHere, id, seesAll } = synonymOf === null ? named : await lookUp(synonymOf);
  if (id !== null) return id;

  const name = synonymOf === null ? written : `${synonymOf}, which ${written} stands for`;
  throw new MissingProcedureError(
    isHere
      ? `There is no procedure named ${name}${seesAll === 1 ? '' : ', or this login has no right on it'}.`
      : `Procgate reads signatures in its own database only, and so cannot call ${name}. Write a procedure here that ` +
          `has the same parameters and runs EXEC ${synonymOf ?? written}, and name that.`,
  );
}
