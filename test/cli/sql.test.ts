import iconv from 'iconv-lite';
import { beforeAll, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { useProcgate } from '../support/procgate.js';

onEachEngine('procgate sql', (engine) => {
  const site = useProcgate(engine);
  const END = engine.pick({ postgres: ';', mssql: '\ngo' });
  const insert = (text) =>
    `INSERT INTO notes VALUES (${engine.pick({ postgres: '', mssql: 'N' })}'${text}')${END}\n`;
  const takeNotes = async () => {
    const rows = await site.db.query('SELECT note FROM notes ORDER BY note');
    await site.db.query('DELETE FROM notes');
    return rows.map(({ note }) => note);
  };
  beforeAll(() =>
    site.db.script(
      `CREATE TABLE notes (note ${engine.pick({ postgres: 'text', mssql: 'nvarchar(99)' })} NOT NULL)`,
    ),
  );

  test('scripts run as meant however they were saved, and print their rows', async () => {
    const script = `/*\nGO\n; */ ${insert('Åsa\nGO\n;')}`.replaceAll('\n', '\r\n');
    site.write('saved/1.sql', iconv.encode(script, 'utf-8', { addBOM: true }));
    site.write('saved/2.sql', iconv.encode(script, 'utf-16le', { addBOM: true }));
    site.write('saved/3.sql', iconv.encode(script, 'windows-1252'));
    site.write('saved/4.sql', script);
    site.write('saved/10.sql', 'SELECT COUNT(*) AS total FROM notes');
    expect(await site.succeed(['sql', 'saved', '--encoding', 'windows-1252'])).toMatch(/^total\n-+\n4\n/);
    expect(await takeNotes()).toEqual(Array(4).fill('Åsa\nGO\n;'));

    const { code, stderr } = await site.run(['sql', 'saved/3.sql']);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^saved\/3.sql:3: this is not UTF-8.*--encoding/),
    ]);
  });

  test('an error gives the file and line, and nothing is changed', async () => {
    site.write('good.sql', `BEGIN TRANSACTION${END}\n${insert('own transaction')}COMMIT${END}\n`);
    site.write('syntax.sql', `SELECT 1${END}\n\nSELECT 1,\n  2 FROM FROM notes`);
    site.write('runtime.sql', `SELECT 1${END}\n\nINSERT INTO notes VALUES (NULL)`);
    const extra = END.split('\n').length - 1;
    for (const [file, line] of [
      ['syntax.sql', 4],
      ['runtime.sql', 3],
    ]) {
      const { code, stderr } = await site.run(['sql', 'good.sql', file]);
      expect(code).toBe(1);
      expect(stderr).toMatch(new RegExp(`^${file}:${line + extra}: [^]+Nothing was changed.\n$`));
    }
    expect(await takeNotes()).toEqual([]);

    const { stderr } = await site.run(['sql', '--no-transaction', 'good.sql', 'runtime.sql']);
    expect(stderr).toContain('What ran before it stays.');
    expect(await takeNotes()).toEqual(['own transaction']);
  });

  test('a script that leaves its own transaction open does not succeed', async () => {
    site.write('open.sql', `BEGIN TRANSACTION${END}\n${insert('never committed')}`);
    const { code, stderr } = await site.run(['sql', '--no-transaction', 'open.sql']);
    expect([code, stderr]).toEqual([1, expect.stringContaining('a transaction is still open')]);
    expect(await takeNotes()).toEqual([]);
  });
});
