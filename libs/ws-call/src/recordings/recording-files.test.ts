import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadConfig } from '#config';
import { Masker } from '#definitions';
import { scratchFolder } from '../../../../test/support/scratch.js';
import { readRecordings, writeRecordings } from './recording-files.js';
import { Redactor } from './redactor.js';

const awkward = fc.string({
  unit: fc.constantFrom(
    ' ',
    '\n',
    '\t',
    'a',
    'å',
    '#',
    ':',
    '"',
    "'",
    '-',
    '${X}',
    '$',
    '\\',
    '0',
    '😀',
    '\u2028',
  ),
  maxLength: 12,
});
const body = fc.oneof(
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.tuple(fc.constantFrom('', '\uFEFF', '\r\n'), awkward).map((parts) => Buffer.from(parts.join(''))),
);

test('a recording is read back as it was written, byte for byte', () => {
  const config = loadConfig({}, scratchFolder());
  fc.assert(
    fc.property(fc.array(fc.tuple(awkward, body), { minLength: 10, maxLength: 20 }), (exchanges) => {
      const folder = scratchFolder();
      const recordings = exchanges.map(([text, bytes]) => ({
        service: 'crm',
        method: text,
        request: { verb: 'POST', url: '/', body: text },
        reply: { status: 200, headers: { 'x-own': text }, body: bytes },
      }));
      writeRecordings(folder, { job: '007' }, recordings);
      const read = readRecordings(folder, config);
      expect([read.since, [...read.recordings.values()]]).toEqual([{ job: '007' }, recordings]);
    }),
    { numRuns: 15 },
  );
});

test('a value under a secret name is masked in every text, and JSON stays JSON', () => {
  const secret = fc.stringMatching(/^s[\w"&/<\\ -]{11,20}s$/);
  fc.assert(
    fc.property(secret, (value) => {
      const [redactor, names] = [new Redactor(), new Masker()];
      const reply = JSON.stringify({ sid: value, access_token: value, hasSecret: false, secretPin: 1234 });
      redactor.learn(reply, names);
      expect(JSON.parse(redactor.inReply(reply, names))).toEqual({
        sid: expect.stringMatching(/^\*{8}\d$/),
        access_token: expect.stringMatching(/^\*{8}\d$/),
        hasSecret: false,
        secretPin: 0,
      });
      expect(redactor.inRequest(`/a/${encodeURIComponent(value)}`, names)).toBe('/a/********');
    }),
  );
});
