import { expect, test } from 'vitest';
import { configureLog } from '#runtime';
import { ApiError } from '#http';
import { ErrorResponder } from './error-responder.js';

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
  const refusals = new ErrorResponder(runner, { publishing: { maxResponseBytes: 1000 } });
  const record = {
    url: { api: { definition: { errorProcedure: 'explain' } } },
    http: { incoming: { headers: {} }, outgoing: {} },
  };
  const responses = await Promise.all(
    Array.from({ length: 110 }, () => refusals.respond(record, new ApiError('Forbidden', 'No.'))),
  );
  expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([403]));
  expect([together.length, Math.max(...together)]).toEqual([102, 2]);
});
