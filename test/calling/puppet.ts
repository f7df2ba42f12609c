// A job procedure that records each call in app.Seen, and answers with the SELECTs that app.Script has for it.
// A script may use @RequestId, @Text (the reply) and @Page, and `RAISE text` raises an error.
export const PUPPET = {
  postgres: `
    CREATE SCHEMA app;
    CREATE TABLE app.script (line serial, scenario text, action text, request text, statement text);
    CREATE TABLE app.seen (
      line serial, scenario text, action text, batch text, request text, status int, error text, reply text,
      bytes bytea, content_type text, header text, page int, city text, amount text, user_id int);
    CREATE TYPE app.item AS (id bigint, name varchar(12), price numeric, owner text, next text);
    CREATE TABLE app.stored_item (line serial, scenario text, id text, name text, price text, owner text, next text);

    CREATE FUNCTION app.puppet(
      p_scenario text, p_action text, p_batch_id text, p_request_id text, p_http_status_code int,
      p_error_message text, p_content procgate.content[], p_http_header procgate.http_header[],
      p_item app.item[], p_page int, p_city varchar, p_amount numeric, p_user_id int
    ) RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
    DECLARE
      v_statement text;
      v_set refcursor;
    BEGIN
      INSERT INTO app.seen VALUES (DEFAULT, p_scenario, p_action, p_batch_id, p_request_id, p_http_status_code,
        p_error_message, p_content[1].text_content, p_content[1].binary_content, p_content[1].content_type,
        (SELECT http_header_value FROM unnest(p_http_header) WHERE http_header_name = 'x-answer'),
        p_page, p_city, p_amount, p_user_id);
      INSERT INTO app.stored_item (scenario, id, name, price, owner, next) SELECT p_scenario, * FROM unnest(p_item);
      FOR v_statement IN
        SELECT statement FROM app.script
        WHERE scenario = p_scenario AND action = p_action AND (request IS NULL OR request = p_request_id) ORDER BY line
      LOOP
        IF v_statement LIKE 'RAISE %' THEN RAISE EXCEPTION '%', substr(v_statement, 7); END IF;
        v_statement := replace(replace(replace(v_statement, '@RequestId', '$1'), '@Text', '$2'), '@Page', '$3');
        IF v_statement LIKE '%pg_sleep%' THEN EXECUTE v_statement; CONTINUE; END IF;
        v_set := NULL;
        OPEN v_set FOR EXECUTE v_statement USING p_request_id, p_content[1].text_content, p_page;
        RETURN NEXT v_set;
      END LOOP;
    END $$;`,
  mssql: `
    CREATE SCHEMA app;
    GO
    CREATE TABLE app.script (
      line int IDENTITY, scenario nvarchar(50), action nvarchar(50), request nvarchar(100), statement nvarchar(max));
    CREATE TABLE app.seen (
      line int IDENTITY, scenario nvarchar(50), action nvarchar(50), batch nvarchar(max), request nvarchar(max),
      status int, error nvarchar(max), reply nvarchar(max), bytes varbinary(max), content_type nvarchar(max),
      header nvarchar(max), page int, city nvarchar(max), amount nvarchar(50), user_id int);
    CREATE TABLE app.stored_item (
      line int IDENTITY, scenario nvarchar(50), id nvarchar(50), name nvarchar(max), price nvarchar(50),
      owner nvarchar(max), next nvarchar(max));
    GO
    CREATE PROCEDURE app.Puppet
      @Scenario nvarchar(50), @Action varchar(30), @BatchId nvarchar(max) = NULL, @RequestId nvarchar(max) = NULL,
      @HttpStatusCode varchar(max) = NULL, @ErrorMessage nvarchar(max) = NULL, @Page int = NULL,
      @City nvarchar(40) = NULL, @Amount decimal(30, 5) = NULL, @UserId int = NULL
    AS
    BEGIN
      SET NOCOUNT, XACT_ABORT ON;
      DECLARE @Text nvarchar(max), @Bytes varbinary(max), @Type nvarchar(max), @Header nvarchar(max);
      IF @Action IN ('StoreRawResponse', 'StoreResponse')
      BEGIN
        SELECT @Text = TextContent, @Bytes = BinaryContent, @Type = ContentType FROM #Content;
        SELECT @Header = HttpHeaderValue FROM #HttpHeader WHERE HttpHeaderName = 'x-answer';
      END;
      INSERT app.seen (scenario, action, batch, request, status, error, reply, bytes, content_type, header, page, city, amount, user_id)
      VALUES (@Scenario, @Action, @BatchId, @RequestId, @HttpStatusCode, @ErrorMessage, @Text, @Bytes, @Type, @Header,
        @Page, @City, @Amount, @UserId);
      IF @Action = 'StoreResponse'
        INSERT app.stored_item (scenario, id, name, price, owner, next) SELECT @Scenario, Id, Name, Price, Owner, [Next] FROM #Item;

      DECLARE @Line int = 0, @Statement nvarchar(max);
      WHILE 1 = 1
      BEGIN
        SET @Line = (
          SELECT MIN(line) FROM app.script
          WHERE scenario = @Scenario AND action = @Action AND (request IS NULL OR request = @RequestId) AND line > @Line);
        IF @Line IS NULL RETURN;
        SET @Statement = (SELECT statement FROM app.script WHERE line = @Line);
        IF @Statement LIKE 'RAISE %'
        BEGIN
          SET @Statement = SUBSTRING(@Statement, 7, 200);
          THROW 50001, @Statement, 1;
        END;
        EXEC sp_executesql @Statement, N'@RequestId nvarchar(max), @Text nvarchar(max), @Page int', @RequestId, @Text, @Page;
      END;
    END;`,
};

/** SQL to be put in a `select` as it is. It may be `{ postgres, mssql }`. */
export const sql = (text) => ({ sql: text });

/** A SELECT of these rows, in order, as a function of the engine. */
export const select =
  (...rows) =>
  (engine) => {
    const literal = (value) => {
      if (value === null || value === undefined) return 'NULL';
      if (typeof value === 'number') return String(value);
      if (value.sql) return typeof value.sql === 'string' ? value.sql : engine.pick(value.sql);
      if (Buffer.isBuffer(value))
        return engine.pick({
          postgres: `'\\x${value.toString('hex')}'::bytea`,
          mssql: `0x${value.toString('hex')}`,
        });
      const quoted = `'${value.replaceAll("'", "''")}'`;
      return engine.pick({ postgres: `${quoted}::text`, mssql: `CAST(N${quoted} AS nvarchar(max))` });
    };
    const names = [...new Set(rows.flatMap(Object.keys))];
    if (rows.length === 1) return `SELECT ${names.map((name) => `${literal(rows[0][name])} AS "${name}"`)}`;
    const values = rows.map((row, at) => `(${at}, ${names.map((name) => literal(row[name]))})`);
    const columns = names.map((name, at) => `c${at} AS "${name}"`);
    return `SELECT ${columns} FROM (VALUES ${values}) AS v (n, ${names.map((_, at) => `c${at}`)}) ORDER BY n`;
  };

/** Requests for one method, with these IDs; a number stands for 1 to that number. */
export function requests(ids, MethodName = 'Get') {
  if (Array.isArray(ids)) return select(...ids.map((RequestId) => ({ RequestId, MethodName })));
  return (engine) => {
    const numbers = engine.pick({
      postgres: `generate_series(1, ${ids}) AS n`,
      mssql: `(SELECT CAST([key] AS int) + 1 AS n FROM OPENJSON('[${Array(ids).fill(0)}]')) AS numbers`,
    });
    return `SELECT n AS "RequestId", '${MethodName}' AS "MethodName" FROM ${numbers} ORDER BY n`;
  };
}
