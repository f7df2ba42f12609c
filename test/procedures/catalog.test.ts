import { expect, test, vi } from 'vitest';
import { Catalog } from '#procedures';
import { DRIVER } from '../../libs/procedures/src/execution/driver.js';
import { useCore } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';

onEachEngine('the catalog', (engine) => {
  const core = useCore(engine);
  const create = (name) =>
    core.db.script({
      postgres: `CREATE FUNCTION ${name}(amount int) RETURNS int RETURN amount`,
      mssql: `CREATE PROCEDURE ${name} @amount int AS RETURN @amount`,
    });

  test('describes many routines together, even if the schema changes before they are read', async () => {
    const names = ['one', 'two', 'three'].map(
      (name) => `${engine.pick({ postgres: 'public', mssql: 'dbo' })}.${name}`,
    );
    for (const name of names) await create(name);
    const catalog = core.get(Catalog);
    const describe = vi.spyOn(core.get(DRIVER), 'describe');

    const overloads = await catalog.prefetch(names);
    await create('four');
    await catalog.forgetIfChanged();
    for (const name of names)
      expect(await overloads(name)).toMatchObject([{ name, parameters: [{ name: 'amount' }] }]);
    expect(describe).toHaveBeenCalledTimes(1);
  });
});
