import type { DatabaseFinding } from '../engine/engine.js';

export interface DatabaseFacts {
  /** The login's and the database's names are quoted. */
  user: string;
  database: string;
  encoding: string;
  dateStyle: string;
  isStandby: boolean;
  isReadOnly: boolean;
  /** Procgate's schemas in which the login lacks a right. */
  closedSchemas: string[];
}

const RULES: ((facts: DatabaseFacts) => DatabaseFinding | false)[] = [
  ({ user, closedSchemas }) => {
    const schemas = closedSchemas.join(', ');
    return (
      schemas !== '' && {
        problem: `${user} may not use all of Procgate's tables in ${schemas}.`,
        mend: [
          `GRANT USAGE ON SCHEMA ${schemas} TO ${user};`,
          `GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${schemas} TO ${user};`,
          `GRANT USAGE ON ALL SEQUENCES IN SCHEMA ${schemas} TO ${user};`,
        ],
      }
    );
  },
  ({ isStandby }) =>
    isStandby && {
      problem:
        'The server is a standby, and Procgate writes. Connect to the primary, or make this the primary.',
      mend: ['SELECT pg_promote();'],
    },
  ({ isReadOnly, user, database }) =>
    isReadOnly && {
      problem: `The transactions of ${user} are read-only, and Procgate writes.`,
      mend: [`ALTER ROLE ${user} IN DATABASE ${database} SET default_transaction_read_only = off;`],
    },
  ({ dateStyle, user, database }) =>
    !dateStyle.startsWith('ISO') && {
      problem: `${user} has the DateStyle ${dateStyle}, so dates are answered in that form, and Procgate cannot read its own.`,
      mend: [
        `ALTER ROLE ${user} IN DATABASE ${database} SET DateStyle = 'ISO, ${dateStyle.split(', ')[1] ?? 'YMD'}';`,
      ],
    },
  ({ encoding }) =>
    encoding !== 'UTF8' && {
      problem: `The database's encoding is ${encoding}, so a name or a reply with other characters is refused or miscounted. Restore a dump of it into a new database.`,
      mend: [`CREATE DATABASE new_name TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C.UTF-8';`],
    },
];

export const findingsOf = (facts: DatabaseFacts): DatabaseFinding[] =>
  RULES.flatMap((rule) => rule(facts) || []);
