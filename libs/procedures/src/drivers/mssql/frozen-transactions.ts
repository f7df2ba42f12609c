import type { DataSource } from 'typeorm';
import { type DatabaseFinding, quoteName } from '#database';
import { FROZEN_AFTER_SECONDS, type FrozenTransactions } from '../../execution/driver.js';
import { sqlFile } from './sql-file.js';

interface Rights {
  login: string;
  user: string;
  isAzure: number;
  may: number;
}

/** SQL Server has no time-out for a transaction that stands idle, so its locks would block a takeover for ever. */
export class FrozenTransactionKiller implements FrozenTransactions {
  constructor(private readonly dataSource: DataSource) {}

  async end(): Promise<number> {
    const list = (name: string) =>
      this.dataSource.query<{ id: number }[]>(sqlFile(name), [FROZEN_AFTER_SECONDS]);
    const frozen = [...(await list('list-idle-transactions')), ...(await list('list-stalled-readers'))];
    for (const { id } of frozen) await this.dataSource.query(`KILL ${id}`);
    return frozen.length;
  }

  async missingGrants(): Promise<DatabaseFinding[]> {
    const [{ may, isAzure, user, login }] = await this.dataSource.query<[Rights]>(
      sqlFile('may-end-sessions'),
    );
    if (may === 1) return [];
    const problem =
      'The main login may not end the session of a worker that has frozen in a transaction, so its locks would hold up the next worker.';
    const grant = isAzure
      ? `GRANT VIEW DATABASE STATE, KILL DATABASE CONNECTION TO ${quoteName(user)};`
      : `USE master; GRANT VIEW SERVER STATE, ALTER ANY CONNECTION TO ${quoteName(login)};`;
    return [{ problem, mend: [grant] }];
  }
}
