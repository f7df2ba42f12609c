import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { ApiError } from '#http';
import { readForm } from './form.js';

const URL_ENCODED = 'application/x-www-form-urlencoded';
const text = fc.string({ unit: 'binary' }).filter((one) => !one.startsWith('\uFEFF') && one !== '_charset_');

test('a form is read as URLSearchParams wrote it', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(text, text)), async (fields) => {
      const body = Buffer.from(String(new URLSearchParams(fields)));
      expect(await readForm(body, URL_ENCODED, 100)).toEqual(fields);
    }),
  ));

test('any bytes are read as browsers read them, or refused with a 4xx', () =>
  fc.assert(
    fc.asyncProperty(fc.string({ unit: fc.constantFrom(...'%&=+aF09C3é') }), async (written) => {
      const read = await readForm(Buffer.from(written), URL_ENCODED, 100).catch((error) => error);
      const escaped = written.replaceAll('é', '%C3%A9');
      if (read instanceof ApiError) expect([...new URLSearchParams(escaped)].join()).toContain('\uFFFD');
      else expect(read).toEqual([...new URLSearchParams(escaped)]);
    }),
  ));

test('a code page may be named by the header or, further on, by _charset_', async () => {
  const price = `a=${iconv.encode('5 €', 'windows-1252').toString('hex').replace(/../g, '%$&')}`;
  expect(await readForm(Buffer.from(price), `${URL_ENCODED}; charset=windows-1252`, 9)).toEqual([
    ['a', '5 €'],
  ]);
  expect(await readForm(Buffer.from(`${price}&_charset_=windows-1252`), URL_ENCODED, 9)).toEqual([
    ['a', '5 €'],
  ]);
  await expect(readForm(Buffer.from(price), URL_ENCODED, 9)).rejects.toThrow('a is not valid UTF-8');
});

test('a multipart form keeps every byte of a file, and one that is cut anywhere is refused', () =>
  fc.assert(
    fc.asyncProperty(fc.uint8Array(), fc.nat(), async (bytes, cut) => {
      const form = new FormData();
      form.append('file', new Blob([bytes], { type: 'image/png' }), 'Å.png');
      const sent = new Response(form);
      const [body, type] = [Buffer.from(await sent.arrayBuffer()), sent.headers.get('content-type')];
      expect(await readForm(body, type, 9)).toEqual([
        ['file', { name: 'Å.png', type: 'image/png', bytes: Buffer.from(bytes) }],
      ]);
      await expect(readForm(body.subarray(0, 1 + (cut % (body.length - 4))), type, 9)).rejects.toBeInstanceOf(
        ApiError,
      );
    }),
  ));
