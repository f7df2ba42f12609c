import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BodyBuffer } from './body-buffer.js';

test('any chunks are gathered in order, whatever size was expected', () => {
  const source = randomBytes(2 ** 23);
  const sizes = fc.array(fc.constantFrom(0, 1, 70_000, 2 ** 20, 2 ** 23), { maxLength: 6 });
  fc.assert(
    fc.property(sizes, fc.constantFrom(10, 2 ** 21, Infinity), (lengths, expectedBytes) => {
      const body = new BodyBuffer(expectedBytes);
      const chunks = lengths.map((length) => source.subarray(source.length - length));
      for (const chunk of chunks) body.add(chunk);
      expect(body.bytes().equals(Buffer.concat(chunks))).toBe(true);
    }),
    { numRuns: 25 },
  );
});
