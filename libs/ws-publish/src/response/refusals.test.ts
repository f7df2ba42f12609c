import { expect, test } from 'vitest';
import { configureLog } from '#runtime';
import { ApiError } from '#http';
import { Refusals } from './refusals.js';

test('two error procedures run at once and a hundred wait; any more refusals get the default form', async () => {
  configureLog({ level: 'silent' });
  const together = [];
  let running = 0;
  const runner = {
    async call() {
      together.push(++running);
      await new Promise(setImmediate);
      running--;
      throw new Error('The procedure failed.');
    },
  };
  const refusals = new Refusals(runner, { publishing: { maxResponseBytes: 1000 } });
  const context = {
    address: { api: { definition: { errorProcedure: 'explain' } } },
    request: { headers: {}, rawHeaders: [], url: '/', socket: {} },
  };
  const responses = await Promise.all(
    Array.from({ length: 110 }, () => refusals.response(context, new ApiError('Forbidden', 'No.'))),
  );
  expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([403]));
  expect([together.length, Math.max(...together)]).toEqual([102, 2]);
});
