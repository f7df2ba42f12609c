import { basic, usePublished } from './support.js';

export const SECRETS = { ann: 'the secret of ann', bo: 'the secret of bo', cy: 'the secret of cy' };
export const [ANN, BO] = [basic('ann', SECRETS.ann), basic('bo', SECRETS.bo)];
export const clients = Object.fromEntries(
  Object.entries(SECRETS).map(([name, secret]) => [name, { secret }]),
);

/** `tick` writes a row and gives how many there are for its label, so that each call shows. */
export const TICK = {
  postgres: `
    CREATE TABLE ticks (label text);
    CREATE FUNCTION tick(label text, seconds float8 DEFAULT 0, tenant text DEFAULT '', size int DEFAULT 0)
    RETURNS TABLE (calls int, tenant_was text, padding text) LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO ticks VALUES (tick.label);
      PERFORM pg_sleep(seconds);
      IF label LIKE 'fail%' THEN RAISE EXCEPTION 'No seats at %', clock_timestamp(); END IF;
      RETURN QUERY SELECT count(*)::int, tenant, repeat('x', size) FROM ticks t WHERE t.label = tick.label;
    END $$;`,
  mssql: `
    CREATE TABLE ticks (label nvarchar(50))
    GO
    CREATE PROCEDURE tick @label nvarchar(50), @seconds float = 0, @tenant nvarchar(50) = N'', @size int = 0 AS
      INSERT ticks VALUES (@label);
      DECLARE @until datetime2 = DATEADD(millisecond, CAST(@seconds * 1000 AS int), SYSDATETIME());
      WHILE SYSDATETIME() < @until SET @size = @size;
      DECLARE @message nvarchar(99) = CONCAT(N'No seats at ', CAST(NEWID() AS nvarchar(36)));
      IF @label LIKE 'fail%' THROW 50000, @message, 1;
      SELECT COUNT(*) AS calls, @tenant AS tenant_was, REPLICATE(CAST('x' AS varchar(max)), @size) AS padding FROM ticks WHERE label = @label
    GO`,
};

export function useConsumers(engine, options) {
  const site = usePublished(engine, options);
  return Object.assign(site, {
    ticksOf: async (label) =>
      Number(await site.db.value(`SELECT COUNT(*) FROM ticks WHERE label = '${label}'`)),
    another: (env = {}) => site.serve({ shared: true, args: ['--role', 'web'], env }),
  });
}
