// Jobs of every mode, as an office would have them, for the tests of the pages on which people start and follow runs.
import { gate } from '../calling/scenarios.js';

export const HOSTILE = '=HYPERLINK("x"), <b>bold</b>';

export const DESK_SQL = {
  postgres: `
    CREATE SCHEMA desk;
    CREATE TYPE desk.line AS (sku text, qty int);
    CREATE TABLE desk.contact (id text, updated_at text);
    CREATE FUNCTION desk.sales(p_region text, "Count" int DEFAULT 3)
    RETURNS TABLE ("Region" text, "Order" bigint, "Amount" numeric(30, 2), "Note" text) LANGUAGE sql AS $$
      SELECT p_region, 9007199254740992 + n, -1234567890123456789.50, CASE n WHEN 1 THEN '${HOSTILE}' WHEN 2 THEN 'Åsa' END
      FROM generate_series(1, "Count") n $$;
    CREATE FUNCTION desk.pick("Ids" bigint[], "Lines" desk.line[], OUT "Highest" bigint, OUT "Pieces" bigint) LANGUAGE sql AS $$
      SELECT (SELECT max(id) FROM unnest("Ids") id), (SELECT sum(qty) FROM unnest("Lines")) $$;
    CREATE FUNCTION desk.book("At" timestamptz, "Wall" timestamp DEFAULT NULL, "Urgent" boolean DEFAULT false, "Scan" bytea DEFAULT NULL,
      OUT "Hour" int, OUT "Bytes" int) LANGUAGE sql AS $$ SELECT extract(hour FROM "At" AT TIME ZONE 'UTC')::int, length("Scan") $$;
    CREATE FUNCTION desk.payroll(OUT "Salary" int, OUT "Of" text) LANGUAGE sql AS $$ SELECT 987654, 'the director' $$;
    CREATE FUNCTION desk.contacts_save(p_contacts desk.contact[]) RETURNS void LANGUAGE sql AS '';
    CREATE FUNCTION desk.remind(p_action text, p_seconds int) RETURNS SETOF refcursor LANGUAGE plpgsql AS $$
    DECLARE result refcursor;
    BEGIN
      IF p_action = 'GetRequests' THEN OPEN result FOR SELECT 1 AS request_id, 'Post' AS method_name, p_seconds AS delay_seconds;
      ELSIF p_action = 'Finished' THEN OPEN result FOR SELECT 'The reminder was sent.' AS admin_message;
      ELSE RETURN;
      END IF;
      RETURN NEXT result;
    END $$;`,
  mssql: `
    CREATE SCHEMA desk\nGO
    CREATE TYPE desk.IdList AS TABLE (Id bigint)\nGO
    CREATE TYPE desk.Line AS TABLE (sku varchar(20), qty int)\nGO
    CREATE PROCEDURE desk.sales @Region nvarchar(40), @Count int = 3 AS
      WITH numbers AS (SELECT 1 AS n UNION ALL SELECT n + 1 FROM numbers WHERE n < @Count)
      SELECT @Region AS Region, CAST(9007199254740992 AS bigint) + n AS [Order], CAST(-1234567890123456789.50 AS decimal(30, 2)) AS Amount,
        CAST(CASE n WHEN 1 THEN N'${HOSTILE}' WHEN 2 THEN N'Åsa' END AS nvarchar(99)) AS Note
      FROM numbers\nGO
    CREATE PROCEDURE desk.pick @Ids desk.IdList READONLY, @Lines desk.Line READONLY AS
      SELECT (SELECT MAX(Id) FROM @Ids) AS Highest, (SELECT SUM(qty) FROM @Lines) AS Pieces\nGO
    CREATE PROCEDURE desk.book @At datetimeoffset, @Wall datetime2 = NULL, @Urgent bit = 0, @Scan varbinary(max) = NULL AS
      SELECT DATEPART(hour, SWITCHOFFSET(@At, '+00:00')) AS [Hour], DATALENGTH(@Scan) AS Bytes\nGO
    CREATE PROCEDURE desk.payroll AS SELECT 987654 AS Salary, 'the director' AS [Of]\nGO
    CREATE PROCEDURE desk.contacts_save AS DECLARE @Count int = (SELECT COUNT(*) FROM #Contacts)\nGO
    CREATE PROCEDURE desk.remind @Action varchar(30), @Seconds int AS
      IF @Action = 'GetRequests' SELECT 1 AS RequestId, 'Post' AS MethodName, @Seconds AS DelaySeconds;
      ELSE IF @Action = 'Finished' SELECT 'The reminder was sent.' AS ADMIN_Message;`,
};

const FOR_CLERKS = { functions: ['Clerk'] };
const routine = (procedure, keys?) => ({ mode: 'routine', procedure: `desk.${procedure}`, ...keys });
const post = (keys?) => ({ mode: 'request', service: 'partner', method: 'Post', ...FOR_CLERKS, ...keys });
const remind = (keys?) => ({
  service: 'partner',
  procedure: 'desk.remind',
  parameters: { Seconds: { default: 0 } },
  ...FOR_CLERKS,
  ...keys,
});

export const deskDefinitions = (url) => ({
  services: {
    partner: {
      baseUrl: url,
      methods: {
        Post: { verb: 'POST', path: '/post', idempotent: true, retry: false },
        Contacts: {
          path: '/contacts?since={Since}&tenant={Tenant?}',
          tables: { Contacts: { rows: 'items', columns: { Id: 'id', UpdatedAt: 'at' } } },
        },
      },
    },
    busy: {
      baseUrl: url,
      retry: { attempts: 3, delay: '1h', maxDelay: '2h' },
      methods: { Post: { path: '/busy' } },
    },
  },
  jobs: {
    sales: routine('sales', {
      description: 'The orders of a region, for the monthly meeting.',
      parameters: { Region: { required: true, label: 'Sales region', description: 'Such as North' } },
      ...FOR_CLERKS,
    }),
    pick: routine('pick', { description: 'Makes a picking list.', ...FOR_CLERKS }),
    book: routine('book', { description: 'Books a delivery.', ...FOR_CLERKS }),
    payroll: routine('payroll', { description: 'Only for the board.', onSuccess: ['archive'] }),
    archive: post({ body: { done: '{PreviousJob}' } }),
    alert: routine('payroll'),
    close: post({
      description: 'Closes the month.',
      body: { month: '{Month}' },
      onSuccess: ['payroll'],
      onFailure: ['alert'],
    }),
    order: post({ body: { ids: '{Ids}' } }),
    lone: post({ body: { note: 'Note: {Note?}' }, overlap: 'skip' }),
    'in-turn': post({ body: { note: 'Note: {Note?}' }, overlap: 'queue' }),
    bounded: post({ body: {}, atOnce: 1 }),
    retried: post({ service: 'busy' }),
    remind: remind({ description: 'Sends a reminder.' }),
    'remind-busy': remind({ service: 'busy' }),
    contacts: {
      description: "Fetches the partner's new contacts.",
      mode: 'sync',
      service: 'partner',
      method: 'Contacts',
      procedure: 'desk.contacts_save',
      paging: false,
      since: { column: 'UpdatedAt', parameter: 'Since' },
      ...FOR_CLERKS,
    },
  },
});

/** Has the partner answer at once, with one contact whose time is the mock's `latest`. */
export function answerAsUsual(mock) {
  mock.latest = '2026-03-01T10:00:00Z';
  mock.routes = {
    busy: () => ({ status: 503 }),
    contacts: () => ({ body: { items: [{ id: '1', at: mock.latest }] } }),
  };
}

/** Has the partner keep each POST waiting, and gives the function that answers them. */
export function holdPosts(mock) {
  const held = gate();
  mock.routes.post = () => held.then(() => ({}));
  return held.open;
}

export const refusePosts = (mock) => void (mock.routes.post = () => ({ status: 400 }));
