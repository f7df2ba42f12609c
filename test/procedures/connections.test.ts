import { beforeAll, beforeEach, expect, test } from 'vitest';
import { User } from '#domain';
import {
  CancelledError,
  ProcedureRunner,
  ResultTooLargeError,
  SqlError,
  TimeoutError,
  UnavailableError,
} from '#procedures';
import { useCore } from '../support/core.js';
import { connect, onEachEngine } from '../support/engines.js';

const SCRIPT = {
  postgres: `
    CREATE TABLE notes (note varchar(20));
    CREATE FUNCTION note(p_note text) RETURNS void LANGUAGE sql AS 'INSERT INTO notes VALUES (p_note)';
    CREATE FUNCTION litter(p_fail boolean) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
      PERFORM set_config('app.tenant', 'left behind', false), pg_advisory_lock(7);
      CREATE TEMP TABLE leftover (n int);
      IF p_fail THEN RAISE EXCEPTION 'no'; END IF;
    END $$;
    CREATE FUNCTION look() RETURNS TABLE (context text, leftovers bigint, connection int) LANGUAGE sql AS $$
      SELECT nullif(current_setting('app.tenant', true), ''),
        (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) + (SELECT count(to_regclass('leftover'))),
        pg_backend_pid() $$;
    CREATE PROCEDURE own_transactions() LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO notes VALUES ('dropped'); ROLLBACK; INSERT INTO notes VALUES ('kept'); COMMIT;
      PERFORM set_config('app.tenant', 'left behind', false);
    END $$;
    CREATE FUNCTION aborts() RETURNS void LANGUAGE sql AS $$ INSERT INTO notes VALUES ('aborted'); SELECT 1 / (random() * 0)::int $$;
    CREATE FUNCTION slow() RETURNS void LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO notes VALUES ('slow'); RAISE NOTICE 'working'; PERFORM pg_sleep(600);
    END $$;
    CREATE FUNCTION large() RETURNS SETOF text LANGUAGE sql AS $$ SELECT repeat('x', 1000) FROM generate_series(1, 2) $$;`,
  mssql: `
    CREATE TABLE notes (note varchar(20))\nGO
    CREATE PROCEDURE note @Note varchar(20) AS INSERT notes VALUES (@Note)\nGO
    CREATE PROCEDURE litter @Fail bit AS
      EXEC sp_set_session_context 'tenant', 'left behind';
      CREATE TABLE #leftover (n int);
      IF @Fail = 1 BEGIN BEGIN TRANSACTION; INSERT notes VALUES ('left open'); END\nGO
    CREATE PROCEDURE look AS
      SELECT CAST(SESSION_CONTEXT(N'tenant') AS varchar(20)), @@TRANCOUNT + IIF(OBJECT_ID('tempdb..#leftover') IS NULL, 0, 1), @@SPID\nGO
    CREATE PROCEDURE own_transactions AS
      SET XACT_ABORT ON;
      BEGIN TRANSACTION; INSERT notes VALUES ('dropped'); ROLLBACK;
      BEGIN TRANSACTION; INSERT notes VALUES ('kept'); COMMIT;\nGO
    CREATE PROCEDURE aborts AS
      SET XACT_ABORT ON; DECLARE @Zero int = 0;
      BEGIN TRANSACTION; INSERT notes VALUES ('aborted'); SELECT 1 / @Zero; COMMIT;\nGO
    CREATE PROCEDURE slow AS
      BEGIN TRANSACTION; INSERT notes VALUES ('slow'); RAISERROR('working', 0, 1) WITH NOWAIT; $WAIT; COMMIT;\nGO
    CREATE PROCEDURE text_size AS SELECT $TEXTSIZE\nGO
    CREATE PROCEDURE large AS SELECT REPLICATE('x', 1000) UNION ALL SELECT REPLICATE('x', 1000)`,
};

onEachEngine('a pool of one connection', (engine) => {
  const core = useCore(engine, { PROCGATE_POOL_SIZE: '1', PROCGATE_POOL_QUEUE: '1' });
  const runner = () => core.get(ProcedureRunner);
  const look = async () => (await runner().call('look')).sets[0].rows[0];
  const notes = async () =>
    (await core.db.query('SELECT note FROM notes ORDER BY note')).map((row) => row.note);
  // TRUNCATE waits for every transaction that has touched the table, so it also shows that none is left.
  const clearNotes = () => core.db.query('TRUNCATE TABLE notes');

  beforeAll(async () => {
    const [wait, textSize] = (await core.db.isBabelfish())
      ? ['SELECT 1 FROM pg_sleep(100)', "current_setting('babelfishpg_tsql.textsize')"]
      : ["WAITFOR DELAY '00:10:00'", '@@TEXTSIZE'];
    await core.db.script(engine.pick(SCRIPT).replace('$WAIT', wait).replace('$TEXTSIZE', textSize));
  });
  beforeEach(async () => void (await clearNotes()));

  test('the next call sees nothing that the last one left, on the very same connection', async () => {
    // Babelfish keeps session context through a reset, so there the connection is replaced.
    const connection = (await core.db.isBabelfish()) ? expect.anything() : (await look())[2];
    await runner().call('litter', { values: { Fail: false } });
    expect(await look()).toEqual([null, '0', connection]);
    await expect(runner().call('litter', { values: { Fail: true } })).rejects.toBeInstanceOf(SqlError);
    expect(await look()).toEqual([null, '0', connection]);
    await runner().transaction(({ call }) => call('litter', { values: { Fail: false } }));
    expect(await look()).toEqual([null, '0', connection]);
    expect(await notes()).toEqual([]);
  });

  if (engine.name === 'mssql') {
    test('a reset connection does not cut long values', async () => {
      await look();
      expect((await runner().call('text_size')).sets[0].rows).toEqual([['2147483647']]);
    });
  }

  test("a procedure's own transactions work, and an error aborts one", async () => {
    await runner().call('own_transactions');
    await expect(runner().call('aborts')).rejects.toThrow(/zero/);
    expect((await look()).slice(0, 2)).toEqual([null, '0']);
    expect(await notes()).toEqual(['kept']);
  });

  test('discardChanges leaves the database as it was', async () => {
    await runner().call('note', { values: { Note: 'discarded' }, discardChanges: true });
    await runner().call('note', { values: { Note: 'kept' } });
    expect(await notes()).toEqual(['kept']);
  });

  test('a call and TypeORM commit together, or not at all', async () => {
    const both = (name, last) =>
      runner().transaction(async ({ call, manager }) => {
        await manager.insert(User, { username: name, isEnabled: true, isAdministrator: false });
        await call('note', { values: { Note: name } });
        const { createDatetimeUtc } = await manager.findOneByOrFail(User, { username: name });
        expect(createDatetimeUtc).toBeInstanceOf(Date);
        await last?.(call);
      });
    await expect(both('thrown', () => Promise.reject(new Error('later')))).rejects.toThrow('later');
    await expect(both('aborted', (call) => call('aborts', {}))).rejects.toThrow(/zero/);
    await both('committed');

    expect(await notes()).toEqual(['committed']);
    const users = await core.db.query({
      postgres: 'SELECT username FROM procgate."user"',
      mssql: 'SELECT Username AS username FROM SoftadminApi.[User]',
    });
    expect(users).toEqual([{ username: 'committed' }]);
  });

  test('a procedure that ends our transaction is told apart', async () => {
    const error = await runner()
      .transaction(({ call }) => call('own_transactions', {}))
      .catch((thrown) => thrown);
    expect(error.failure).toMatchObject({ endedTransaction: true });
  });

  test('a time-out fires after a message, and cancels the work', async () => {
    await expect(runner().call('slow', { timeoutMs: 1000 })).rejects.toBeInstanceOf(TimeoutError);
    expect((await look()).slice(0, 2)).toEqual([null, '0']);
    await clearNotes();
  });

  if (engine.name === 'mssql') {
    test('work is cancelled on a connection that was opened among many that have closed since', async () => {
      // Babelfish replaces the connection after this, and its KILL then overlooks the new one.
      await runner().call('litter', { values: { Fail: false } });
      const crowd = await Promise.all(Array.from({ length: 16 }, () => connect(core.db.url)));
      await Promise.all(crowd.map((one) => one.query('SELECT 1')));
      await look();
      await Promise.all(crowd.map((one) => one.destroy()));

      await expect(runner().call('slow', { timeoutMs: 1000 })).rejects.toBeInstanceOf(TimeoutError);
      await clearNotes();
    });
  }

  test('a full pool queues a bounded number of calls, and a signal cancels the one that holds it', async () => {
    await look();
    const cancel = new AbortController();
    const slow = runner()
      .call('slow', { signal: cancel.signal })
      .catch((thrown) => thrown);
    await core.get(ProcedureRunner).catalog.describe('slow');
    const queued = look();
    await expect(look()).rejects.toBeInstanceOf(UnavailableError);
    cancel.abort();
    expect(await slow).toBeInstanceOf(CancelledError);
    expect(await queued).toHaveLength(3);
  });

  test('a result past its limit is refused', async () => {
    await expect(runner().call('large', { maxResultBytes: 1500 })).rejects.toBeInstanceOf(
      ResultTooLargeError,
    );
    await expect(runner().call('large', { maxResultRows: 1 })).rejects.toThrow('limit of 1 rows');
    expect(
      (await runner().call('large', { maxResultRows: 2, maxResultBytes: 2100 })).sets[0].rows,
    ).toHaveLength(2);
  });
});
