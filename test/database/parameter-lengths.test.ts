import { Request } from 'tedious';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createDatabase, onEngine } from '../support/engines.js';

onEngine('mssql', "Procgate's own queries", (engine) => {
  test('declare a parameter at one of two lengths, and its value arrives whole', async () => {
    const db = await createDatabase(engine);
    onTestFinished(() => db.drop());
    const declare = vi.spyOn(Request.prototype, 'makeParamsParameter');
    onTestFinished(() => declare.mockRestore());

    const texts = [0, 1, 17, 4000, 4001, 70_000].map((length) => 'å'.repeat(length));
    const emoji = [2000, 2001].map((count) => '🚗'.repeat(count));
    const bytes = [1, 17, 8000, 8001].map((length) => Buffer.alloc(length, 7));
    await db.query('CREATE TABLE Kept (Id int IDENTITY, Words nvarchar(max), Bytes varbinary(max))');
    for (const value of [null, ...texts, ...emoji, ...bytes]) {
      const column = Buffer.isBuffer(value) ? 'Bytes' : 'Words';
      await db.query(`INSERT Kept (${column}) VALUES (@0)`, [value]);
      expect(await db.value(`SELECT TOP 1 ${column} FROM Kept ORDER BY Id DESC`)).toEqual(value);
    }

    expect(new Set(declare.mock.results.map(({ value }) => value))).toEqual(
      new Set(['@0 nvarchar(4000)', '@0 nvarchar(max)', '@0 varbinary(8000)', '@0 varbinary(max)']),
    );
  });
});
