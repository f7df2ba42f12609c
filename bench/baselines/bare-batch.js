// The procedure and HTTP calls of a run, in a plain loop: no record of its state, no log, no queue.
import pg from 'pg';
import { Client } from 'undici';
import { serveBare } from './bare-http.js';

const database = new pg.Client(process.env.DATABASE_URL);
await database.connect();
const service = new Client(process.env.SERVICE_URL);

const text = 'SELECT * FROM fetch_all($1, $2, $3, $4, ARRAY[ROW($5, NULL, NULL)::procgate.content])';
const call = async (...values) => (await database.query({ name: 'call', text, values })).rows;

serveBare(async (count) => {
  const began = performance.now();
  const [{ batch_id: batch }, ...rest] = await call('GetRequests', count, null, null, null);
  for (const { request_id: request } of [{ request_id: 1 }, ...rest]) {
    const [{ id }] = await call('GetUrlData', count, batch, request, null);
    const { body } = await service.request({ method: 'GET', path: `/items/${id}` });
    await call('StoreRawResponse', count, batch, request, await body.text());
  }
  const [{ stored }] = await call('Finished', count, batch, null, null);
  return JSON.stringify({ stored: Number(stored), seconds: (performance.now() - began) / 1000 });
});
