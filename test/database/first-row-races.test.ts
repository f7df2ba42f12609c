import { readFileSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { isUniqueViolation } from '#database';
import { blockedSessions, connect, onEngine } from '../support/engines.js';
import { useProcgate } from '../support/procgate.js';

const HOUR_MS = 3_600_000;

onEngine('mssql', 'two instances that make the same row at once', (engine) => {
  const site = useProcgate(engine);
  beforeAll(() => site.succeed(['migrate']));

  /** The first stays uncommitted while the second starts, which then tries again as the product does. */
  async function race(name, values) {
    const { db } = site;
    const sql = readFileSync(`libs/database/src/mssql/statements/${name}.sql`, 'utf8');
    const other = await connect(db.url);
    onTestFinished(() => other.destroy());
    let second;
    await other.transaction(async (first) => {
      await first.query(sql, values);
      second = db
        .value(sql, values)
        .catch((error) => (isUniqueViolation(error) ? db.value(sql, values) : Promise.reject(error)));
      await expect.poll(() => blockedSessions(db, engine)).toBeGreaterThan(0);
    });
    return Number(await second);
  }

  test('count one request each', async () => {
    expect(await race('add-to-rate-window', ['key', 1, HOUR_MS])).toBe(2);
  });

  test('take one turn each', async () => {
    expect(Math.round((await race('reserve-turn', ['service', HOUR_MS])) / HOUR_MS)).toBe(1);
  });
});
