import { DataSource } from 'typeorm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BY_KEY, hinted, SKIP_LOCKED } from '#database';
import { Role, User } from '#domain';
import { useCore, withDomain } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';

onEachEngine('table hints', (engine) => {
  const core = useCore(engine, {}, withDomain());

  /** The hints in what is sent to the server, each with its table's alias. */
  async function hintsSentBy(run) {
    const sent = vi.spyOn(core.get(DataSource).logger, 'logQuery');
    onTestFinished(() => sent.mockRestore());
    await run();
    const [sql] = sent.mock.calls.findLast(([text]) => text.includes('"person"'));
    return [...sql.matchAll(/"(\w+)" WITH \((.*?)\)/g)].map(([, alias, hints]) => `${alias}: ${hints}`);
  }

  test.each(['getMany', 'getOne', 'getRawMany', 'getCount'])(
    'reach each table of a T-SQL query, and leave a subquery its own: %s',
    async (method) => {
      const dataSource = core.get(DataSource);
      const inner = hinted(SKIP_LOCKED, dataSource.createQueryBuilder(Role, 'other').select('1')).getQuery();
      const query = dataSource
        .createQueryBuilder(User, 'person')
        .innerJoin(Role, 'role', 'role.roleId = person.roleId')
        .where({ userId: 1 })
        .andWhere(`EXISTS (${inner})`);
      expect(await hintsSentBy(() => hinted(BY_KEY, query)[method]())).toEqual(
        engine.name === 'mssql' ? [`person: ${BY_KEY}`, `role: ${BY_KEY}`, `other: ${SKIP_LOCKED}`] : [],
      );
    },
  );
});
