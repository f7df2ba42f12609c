// A run of 100,000 requests against one of 10,000: the worker's peak memory, and the time for each request.
// Each run has a new worker process with default settings, on the embedded PostgreSQL. Build first.
// Usage: node bench/run-size.js [SMALL LARGE]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PROCGATE = fileURLToPath(new URL('../dist/apps/server/src/main.js', import.meta.url));
const REPORT_MEMORY = `data:text/javascript,process.on('exit',()=>console.log('peak',process.resourceUsage().maxRSS))`;
const [SMALL = 10_000, LARGE = 100_000] = process.argv.slice(2).map(Number);
const MAX_MEMORY_RATIO = 1.5;
const MAX_TIME_RATIO = 1.25;

// All the requests come from GetRequests, which is the hardest case for memory.
const SQL = `
  CREATE TABLE reply (batch_id int, request_id int, body text, PRIMARY KEY (batch_id, request_id));
  CREATE FUNCTION fetch_all(p_action text, p_count int, p_request_id int, p_content procgate.content[])
  RETURNS TABLE (request_id int, method_name text, id int, stored bigint) LANGUAGE plpgsql AS $$
  BEGIN
    CASE p_action
    WHEN 'GetRequests' THEN RETURN QUERY SELECT n, 'Get', NULL::int, NULL::bigint FROM generate_series(1, p_count) n;
    WHEN 'GetUrlData' THEN id := p_request_id; RETURN NEXT;
    WHEN 'StoreRawResponse' THEN INSERT INTO reply VALUES (p_count, p_request_id, p_content[1].text_content);
    ELSE stored := (SELECT count(*) FROM reply WHERE batch_id = p_count); RETURN NEXT;
    END CASE;
  END $$`;

const folder = mkdtempSync(join(tmpdir(), 'procgate-bench-'));

function procgate(args, nodeOptions = []) {
  const env = { PATH: process.env.PATH };
  const child = spawn(process.execPath, [...nodeOptions, PROCGATE, ...args], { cwd: folder, env });
  const printed = { stdout: '', stderr: '' };
  for (const name of Object.keys(printed)) child[name].on('data', (text) => (printed[name] += text));
  const output = once(child, 'close').then(([code]) => {
    if (code !== 0) throw new Error(`procgate ${args.join(' ')} failed:\n${printed.stdout}${printed.stderr}`);
    return printed.stdout;
  });
  return { child, printed, output };
}

async function measure(count) {
  const worker = procgate(['serve', '--role', 'worker'], ['--import', REPORT_MEMORY]);
  let run;
  try {
    while (!worker.printed.stderr.includes('Working on runs'))
      await Promise.race([once(worker.child.stderr, 'data'), worker.output]);
    run = JSON.parse(await procgate(['run', 'fetch-all', `Count=${count}`, '--json']).output);
  } finally {
    worker.child.kill();
  }
  const peakMiB = Number(/peak (\d+)/.exec(await worker.output)[1]) / 1024;
  if (run.result.stored !== count) throw new Error(`${run.result.stored} of ${count} replies were stored.`);
  if (!worker.printed.stderr.includes(run.id))
    throw new Error('The worker was not the one that did the work.');

  const seconds = (Date.parse(run.finishedAt) - Date.parse(run.startedAt)) / 1000;
  console.log(`${count} requests: ${seconds.toFixed(1)} s, peak memory ${peakMiB.toFixed(0)} MiB`);
  return { peakMiB, secondsEach: seconds / count };
}

const service = createServer(({ url }, response) =>
  response.end(JSON.stringify({ url, text: 'x'.repeat(200) })),
);
try {
  await once(service.listen(0, '127.0.0.1'), 'listening');
  const definitions = {
    services: {
      items: {
        baseUrl: `http://127.0.0.1:${service.address().port}`,
        methods: { Get: { path: '/items/{Id}' } },
      },
    },
    jobs: {
      'fetch-all': {
        service: 'items',
        procedure: 'public.fetch_all',
        concurrency: 8,
        parameters: { Count: null },
      },
    },
  };
  writeFileSync(join(folder, 'bench.sql'), SQL);
  writeFileSync(join(folder, 'bench.json'), JSON.stringify(definitions));
  await procgate(['sql', 'bench.sql']).output;
  await procgate(['apply', 'bench.json']).output;

  const small = await measure(SMALL);
  const large = await measure(LARGE);
  const memory = large.peakMiB / small.peakMiB;
  const time = large.secondsEach / small.secondsEach;
  console.log(`Memory: ${memory.toFixed(2)} times (at most ${MAX_MEMORY_RATIO})`);
  console.log(`Time for each request: ${time.toFixed(2)} times (at most ${MAX_TIME_RATIO})`);
  if (memory > MAX_MEMORY_RATIO || time > MAX_TIME_RATIO) process.exitCode = 1;
} finally {
  service.close();
  rmSync(folder, { recursive: true, force: true });
}
