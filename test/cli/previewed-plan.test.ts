import { expect, test } from 'vitest';
import { DefinitionStore, settingsKind } from '#definitions';
import { useCore, withDomain } from '../support/core.js';
import { onEachEngine } from '../support/engines.js';

onEachEngine("the plan of apply's dry run", (engine) => {
  const core = useCore(engine, {}, withDomain([settingsKind]));
  const apply = (name, body, options = {}) =>
    core.get(DefinitionStore).apply([{ kind: settingsKind, name, body }], { changedBy: 'test', ...options });
  const stored = async (name) => (await core.get(DefinitionStore).find(settingsKind, name))?.body;

  test('is stored as it is while nothing has changed', async () => {
    const previewed = await apply('Size', 'large', { dryRun: true });
    expect(await stored('Size')).toBeUndefined();
    expect((await apply('Size', 'large', { previewed })).changes).toBe(previewed.changes);
    expect(await stored('Size')).toBe('large');
  });

  test('is made anew after another change', async () => {
    const previewed = await apply('Colour', 'red', { dryRun: true });
    await apply('Colour', 'green');
    expect((await apply('Colour', 'red', { previewed })).changes).toMatchObject([{ action: 'change' }]);
    expect(await stored('Colour')).toBe('red');
  });
});
