import fc from 'fast-check';
import { expect, test } from 'vitest';
import { wholeMessages } from './whole-messages.js';

function message(body) {
  const header = Buffer.alloc(5, 'D');
  header.writeUInt32BE(body.length + 4, 1);
  return Buffer.concat([header, body]);
}

test('however the stream is cut, every message is delivered whole as soon as it has come', () => {
  const bodies = fc.array(fc.uint8Array({ maxLength: 40 }));
  const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  fc.assert(
    fc.property(bodies, sizes, (bodies, sizes) => {
      const messages = bodies.map(message);
      const stream = Buffer.concat(messages);
      const ends = messages.reduce((all, { length }) => [...all, all.at(-1) + length], [0]);
      let delivered = Buffer.alloc(0);
      const take = wholeMessages((whole) => {
        delivered = Buffer.concat([delivered, whole]);
        expect(ends).toContain(delivered.length);
      });
      for (let sent = 0, turn = 0; sent < stream.length; turn++) {
        take(stream.subarray(sent, (sent += sizes[turn % sizes.length])));
        expect(delivered.length).toBe(ends.findLast((end) => end <= sent));
      }
      expect(delivered).toEqual(stream);
    }),
  );
});
