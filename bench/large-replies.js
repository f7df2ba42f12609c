import { setTimeout as sleep } from 'node:timers/promises';
import { AS_ADMIN, inBench, newDatabase, report, runSql, startProcgate, startServer } from './harness.js';

const ROWS = 400_000;
const MEBIBYTES = 100;
const LONGEST_WAIT_MS = 100;
const PATHS = { csv: '.', json: 'sales/sale', xml: 'sales/sale' };

const SQL = `
  CREATE TABLE sale (id int, name text, day date, note text);
  CREATE FUNCTION import(p_action text, p_format text, p_size text, p_sale sale[])
  RETURNS TABLE (request_id int, method_name text, url text) LANGUAGE sql AS $$
    INSERT INTO sale SELECT * FROM unnest(p_sale);
    SELECT 1, p_format, '/' || p_format || '/' || p_size WHERE p_action = 'GetRequests' $$`;

function definitionsFor({ url }) {
  const columns = { Id: 'id', Name: 'name', Day: 'day', Note: 'note' };
  const methods = Object.fromEntries(
    Object.entries(PATHS).map(([format, rows]) => [format, { tables: { Sale: { rows, columns } } }]),
  );
  const parameters = { Format: null, Size: null };
  return {
    services: { sales: { baseUrl: url, dynamicUrl: true, allowedHosts: ['127.0.0.1'], methods } },
    jobs: { import: { service: 'sales', procedure: 'import', procedureTimeout: '5m', parameters } },
  };
}

/** Asks the server for its health again and again, until `work` has ended. */
async function longestWaitDuring(server, work) {
  let [isWorking, longestMs] = [true, 0];
  const stop = () => (isWorking = false);
  work.then(stop, stop);
  while (isWorking) {
    const began = performance.now();
    await (await fetch(`${server.url}/health/live`)).text();
    longestMs = Math.max(longestMs, performance.now() - began);
    await sleep(5);
  }
  return longestMs;
}

export async function largeReplies() {
  const [url, service] = [await newDatabase(SQL), await startServer([inBench('reply-service.js')])];
  const web = await startProcgate(url, definitionsFor(service), { role: 'web' });

  async function importing(Format, Size) {
    const body = JSON.stringify({ parameters: { Format, Size } });
    const run = await (
      await fetch(`${web.url}/api/jobs/import/runs?wait=280`, { method: 'POST', headers: AS_ADMIN, body })
    ).json();
    if (run.status !== 'succeeded') throw new Error(JSON.stringify(run));
    return (Date.parse(run.finishedAt) - Date.parse(run.startedAt)) / 1000;
  }

  async function withNewWorker(format, size) {
    const worker = await startProcgate(url, undefined, { role: 'worker' });
    await importing(format, 'rows/1');
    await runSql(url, 'TRUNCATE sale');
    const before = worker.memoryMiB('VmRSS');
    const running = importing(format, size);
    const waitMs = await longestWaitDuring(worker, running);
    const [seconds, moreMiB] = [await running, worker.memoryMiB('VmHWM') - before];
    await worker.stop();
    return {
      waitMs,
      seconds,
      moreMiB,
      stored: Number((await runSql(url, 'SELECT count(*) FROM sale'))[0][0]),
    };
  }

  for (const format of Object.keys(PATHS)) {
    const name = format.toUpperCase();
    const counted = await withNewWorker(format, `rows/${ROWS}`);
    if (counted.stored !== ROWS) throw new Error(`${counted.stored} of ${ROWS} rows were stored.`);
    report(`${name}, 400,000 rows: another request's longest wait`, counted.waitMs, LONGEST_WAIT_MS, 'ms', {
      atMost: 1,
    });
    const large = await withNewWorker(format, `MiB/${MEBIBYTES}`);
    report(`${name}, 100 MiB: a worker's more memory, against that`, large.moreMiB, MEBIBYTES, 'MiB', {
      atMost: 2,
    });
    const each = ({ seconds, stored }) => (1e6 * seconds) / stored;
    report(`${name}, 100 MiB: time for a row, against 400,000 rows`, each(large), each(counted), 'µs', {
      atMost: 1.25,
    });
  }
}
