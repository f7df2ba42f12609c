import { AS_ADMIN, interleave, median, newDatabase, report, startProcgate } from './harness.js';

/** One row in a hundred is a failure. */
const fill = (count) => `
  CREATE VIEW entries AS
    SELECT n, now() - (${count} - n) * interval '100 ms' AS time, n % 100 = 0 AS failed FROM generate_series(1, ${count}) n;
  INSERT INTO procgate.log (log_level, log_message, log_datetime_utc)
    SELECT CASE WHEN failed THEN 'Error' ELSE 'Debug' END, 'Entry ' || n, time FROM entries;
  INSERT INTO procgate.login_log (login_datetime_utc, reference, provider, result, address)
    SELECT time, 'R' || n, 'office', CASE WHEN failed THEN 'refused' ELSE 'succeeded' END, '127.0.0.1' FROM entries;
  INSERT INTO procgate_private.logged_call
    (run_id, job, service, method, request_id, attempt, verb, url, status_code, failed, started_at, duration_ms, expires_at, request_headers)
    SELECT md5((n / 1000)::text)::uuid, 'sync', 'registry', 'Get', n, 1, 'GET', 'http://127.0.0.1/' || n, 200, failed, time, 1, now() + interval '1 day', '{}'
    FROM entries;
  ANALYZE;`;

const LOGS = {
  calls: 'failed=true',
  'admin/logs/procedures': 'level=Error',
  'admin/logs/logins': 'result=refused',
};

/** The time of the slowest among each log's first page, a page from its middle, and a filtered page. */
async function pager(count) {
  const { url } = await startProcgate(await newDatabase(fill(count)), undefined, { role: 'web' });
  const paths = Object.entries(LOGS).flatMap(([log, filter]) =>
    ['', `cursor=${count / 2}`, filter].map((query) => `${log}?${query}`),
  );
  return async () => {
    let slowest = 0;
    for (const path of paths) {
      const times = [];
      for (let turn = 0; turn < 9; turn++) {
        const began = performance.now();
        const { items } = await (await fetch(`${url}/api/${path}`, { headers: AS_ADMIN })).json();
        if (items?.length !== 50) throw new Error(`${path} gave no full page.`);
        times.push(performance.now() - began);
      }
      slowest = Math.max(slowest, median(times));
    }
    return slowest;
  };
}

export async function logPaging() {
  const { large, small } = await interleave({ large: await pager(1_000_000), small: await pager(10_000) });
  report('Slowest log page, 1,000,000 rows against 10,000', median(large), median(small), 'ms', {
    atMost: 2,
  });
}
