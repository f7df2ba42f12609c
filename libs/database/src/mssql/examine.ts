import type { EntityManager } from 'typeorm';
import type { DatabaseFinding, EngineBase } from '../engine/engine.js';
import { isDatabaseOutage } from '../engine/failures.js';
import { caseInsensitiveCollation, ignoresCase } from './collation.js';
import type { MssqlConnection } from './connection-string.js';
import { quoteName } from './quote-name.js';
import { type OwnerChange, ownerChanges } from './schema-owners.js';

/** NOCOUNT's bit in `@@OPTIONS` and in the server's `user options`. */
const NOCOUNT = 512;

/** OPENJSON, which fills input tables, needs this level. */
export const RAISE_LEVEL = 'ALTER DATABASE CURRENT SET COMPATIBILITY_LEVEL = 130;';

export interface DatabaseFacts {
  user: string;
  hasSnapshots: boolean;
  updateability: string | null;
  collation: string;
  tempCollation: string | null;
  sessionOptions: number;
  userOptions: number | null;
  hasOpenJson: boolean;
  /** Procgate's schemas in which the login lacks a right. */
  closedSchemas: string[];
  ownerChanges: OwnerChange[];
  asksForColumnEncryption: boolean;
}

const RULES: ((facts: DatabaseFacts) => DatabaseFinding | DatabaseFinding[] | false)[] = [
  ({ user, closedSchemas }) =>
    closedSchemas.map((schema) => ({
      problem: `${user} may not use all of Procgate's tables and procedures in ${schema}.`,
      mend: [`GRANT SELECT, INSERT, UPDATE, DELETE, EXECUTE ON SCHEMA::${schema} TO ${quoteName(user)};`],
    })),
  ({ ownerChanges }) =>
    ownerChanges.map(({ schema, owner, statements }) => ({
      problem: `The schema ${schema} belongs to ${owner}, so procedures of dbo need grants of their own to use it. Run the check as db_owner to see every grant that must be repeated.`,
      mend: statements,
    })),
  ({ hasOpenJson }) =>
    !hasOpenJson && {
      problem: "The database's compatibility level is below 130, so large input tables and the SQL API fail.",
      mend: [RAISE_LEVEL],
    },
  ({ updateability }) =>
    updateability === 'READ_ONLY' && {
      problem:
        'The database is read-only, and Procgate writes. Connect to the primary without ApplicationIntent=ReadOnly, or open it for writing.',
      mend: ['ALTER DATABASE CURRENT SET READ_WRITE;'],
    },
  ({ sessionOptions, userOptions }) =>
    (sessionOptions & NOCOUNT) !== 0 && {
      problem:
        'The server sets NOCOUNT for every session. Procgate reads the row counts of its own statements, so runs and sign-ins fail.',
      mend: [`EXEC sp_configure 'user options', ${(userOptions ?? 0) & ~NOCOUNT};`, 'RECONFIGURE;'],
    },
  ({ hasSnapshots }) =>
    !hasSnapshots && {
      problem:
        "Readers wait for writers here, so a user's requests wait while a procedure has changed that user or their role and not committed. " +
        'The change needs the database to itself, so this closes every other connection and rolls back its transaction. Choose a quiet moment; Procgate connects again by itself.',
      mend: ['ALTER DATABASE CURRENT SET READ_COMMITTED_SNAPSHOT ON WITH ROLLBACK IMMEDIATE;'],
    },
  ({ collation }) =>
    !ignoresCase(collation) && {
      problem: `The collation ${collation} tells cases apart. Definitions must spell procedures exactly, and a join on Username, RoleName or FunctionName needs a COLLATE, like this.`,
      // ALTER DATABASE … COLLATE is refused once a check constraint exists, and would leave every column as it is.
      mend: [
        `SELECT u.UserId FROM SoftadminApi.[User] u JOIN (VALUES (N'ada')) AS Example (Name) ON u.Username = Example.Name COLLATE ${caseInsensitiveCollation(collation)};`,
      ],
      isNote: true,
    },
  ({ collation, tempCollation }) =>
    tempCollation !== null &&
    tempCollation.toLowerCase() !== collation.toLowerCase() && {
      problem: `The database has the collation ${collation}, and tempdb ${tempCollation}. Input tables have the first and your own temp tables the second, so a join between them fails. Declare their text columns like this.`,
      mend: ['CREATE TABLE #Example (Name nvarchar(100) COLLATE DATABASE_DEFAULT);'],
      isNote: true,
    },
  ({ asksForColumnEncryption }) =>
    asksForColumnEncryption && {
      problem:
        'The driver has no Always Encrypted, so such columns arrive as ciphertext. Leave them out of what is published, and correct the connection string.',
      mend: ['Column Encryption Setting=Disabled'],
    },
];

export const findingsOf = (facts: DatabaseFacts): DatabaseFinding[] =>
  RULES.flatMap((rule) => rule(facts) || []);

/** Tried, not looked up: Babelfish has it at level 120. */
export function hasOpenJson(manager: EntityManager): Promise<boolean> {
  return manager.query("SELECT [value] FROM OPENJSON(N'[]')").then(
    () => true,
    (error: unknown) => {
      if (isDatabaseOutage(error)) throw error;
      return false;
    },
  );
}

export async function examineMssql(
  engine: EngineBase & { driverConfig: MssqlConnection },
  manager: EntityManager,
): Promise<DatabaseFinding[]> {
  const [settings] = await manager.query<[DatabaseFacts]>(engine.statement('examine-database'));
  const closed = await manager.query<{ name: string }[]>(engine.statement('list-closed-schemas'));
  return findingsOf({
    ...settings,
    hasOpenJson: await hasOpenJson(manager),
    closedSchemas: closed.map(({ name }) => name),
    ownerChanges: await ownerChanges(engine, manager),
    asksForColumnEncryption: engine.driverConfig.asksForColumnEncryption,
  });
}
