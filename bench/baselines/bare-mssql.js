import mssql from 'mssql';
import { engineFor } from '#database';
import { serveBare } from './bare-http.js';

const { DATABASE_URL, PROCEDURE, RESET } = process.env;
const { driverConfig } = engineFor({ text: DATABASE_URL, source: 'DATABASE_URL' });
const pool = await new mssql.ConnectionPool({
  ...driverConfig,
  requestTimeout: 0,
  pool: { max: 10, idleTimeoutMillis: 600_000 },
}).connect();
// As .NET's pool does, and as Procgate must.
if (RESET) pool.pool.on('release', (connection) => (connection.resetConnectionOnNextRequest = true));

function withHeaders(call, { headers }) {
  const rows = Object.entries(headers).map(([name, value], at) => {
    call.input(`n${at}`, mssql.NVarChar(4000), name).input(`v${at}`, mssql.NVarChar(4000), value);
    return `(@n${at}, @v${at})`;
  });
  return call.query(`
    CREATE TABLE #HttpHeader (HttpHeaderName nvarchar(max), HttpHeaderValue nvarchar(max));
    INSERT #HttpHeader VALUES ${rows}; EXEC ${PROCEDURE} @CarId; DROP TABLE #HttpHeader`);
}

serveBare(async (id, request) => {
  const call = pool.request().input('CarId', mssql.Int, id);
  const { recordset } = await (PROCEDURE.endsWith('header')
    ? withHeaders(call, request)
    : call.execute(PROCEDURE));
  return recordset[0].ResponseJson;
});
