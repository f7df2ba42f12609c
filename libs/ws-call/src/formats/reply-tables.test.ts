import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { method } from '../definitions/methods.js';
import { CallFailure } from './errors.js';
import { partsOf } from './reading/mtom.js';
import { readTables } from './reading/read-tables.js';
import { offerRows } from './reading/row-store.js';
import { tablesOf } from './reply-tables.js';
import { Reply } from './reply.js';

const ITEM = { Item: { columns: { Id: 'id', Name: 'name' } } };
const replyOf = (body, type, status = 200) =>
  Reply.of(status, { 'content-type': type }, Buffer.from(body), Infinity);

async function rowsOf(
  body,
  { type = 'text/csv', status = 200, isSoap = false, tables = ITEM, format = undefined } = {},
) {
  const reply = await replyOf(body, type, status);
  return allOf((await tablesOf(method.parse({ tables }).tables, { reply, format, isSoap })).tables[0]);
}
const allOf = ({ rows, later }) => [rows(), ...(later?.pages() ?? [])].flat();
const PEOPLE = [
  ['1', 'Åsa'],
  ['2', 'Bo'],
];

test.for([
  ['id,name\n1,Åsa\n2,Bo'],
  ['\uFEFFid;name\r\n1;Åsa\r\n\r\n2;Bo\r\n;\r\n'],
  ['id\tname\r1\tÅsa\r2\tBo\r'],
  ['sep=|\r\nid|name\r\n1|Åsa\r\n2|Bo'],
  ['Export of people;;\n;;\n"Name"; ID ;\nÅsa;1;\nBo;2;'],
  ['price,id,name,,\n"1,5",1,Åsa,,\n2,2,Bo'],
  [Buffer.from('\uFEFFid\tname\r\n1\tÅsa\r\n2\tBo', 'utf16le')],
  [Buffer.from('id;name\n1;Åsa\n2;Bo', 'latin1')],
])('CSV as it is saved reads like a clean file, case %#', async ([body]) => {
  expect(await rowsOf(body)).toEqual(PEOPLE);
});

test.for([
  [';', '12,50', '12.50'],
  [';', '1,234', '1.234'],
  [';', '\u22121\u00a0234\u00a0567,5', '-1234567.5'],
  [';', '1,5E+11', '1.5E+11'],
  [';', '12.50', '12.50'],
  ['\t', '12,50', '12.50'],
  [',', '0,125', '0.125'],
  [',', '1,234', '1,234'],
  [';', '1.234,5', '1.234,5'],
  [';', '12 34', '12 34'],
])(
  'with %j between cells, the number %s is read as %s, and text as it is',
  async ([delimiter, cell, number]) => {
    const tables = { Item: { columns: { Price: { path: 'a', type: 'decimal' }, Text: 'b' } } };
    expect(await rowsOf(`a${delimiter}b\n"${cell}"${delimiter}"${cell}"`, { tables })).toEqual([
      [number, cell],
    ]);
  },
);

test('any cells survive CSV, with each delimiter', async () => {
  const cell = textOf([...',;\t|"\n\r a', '\r\n']).map((text) => `x${text}`);
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(cell, cell)), fc.constantFrom(...',;\t|'), async (rows, delimiter) => {
      const lines = [['id', 'name'], ...rows].map((row) =>
        row.map((text) => `"${text.replaceAll('"', '""')}"`).join(delimiter),
      );
      expect(await rowsOf(lines.join('\r\n'))).toEqual(rows);
    }),
  );
});

test('any text is read as CSV or NDJSON, or refused', async () => {
  await fc.assert(
    fc.asyncProperty(
      textOf([...'",;\n\r{}:', 'id']),
      fc.constantFrom('csv', 'ndjson'),
      async (text, format) => {
        expect(await rowsOf(text, { format }).catch((error) => error)).toBeOneOf([
          expect.any(Array),
          expect.any(CallFailure),
        ]);
      },
    ),
  );
});

test.for(['utf8', 'utf16le'])('a reply of many slices and pages is read whole, in %s', async (encoding) => {
  const rows = Array.from({ length: 30_000 }, (_, id) => [String(id), `🙂Å\n${id}`]);
  const bytesOf = (lines) => Buffer.from(`\uFEFF${lines.join('\r\n')}`, encoding);
  const objects = rows.map(([id, name]) => JSON.stringify({ id, name }));
  for (const [format, path, lines] of [
    ['csv', '.', ['id,name', ...rows.map(([id, name]) => `${id},"${name}"`)]],
    ['ndjson', '.', objects],
    ['json', '.', [`[${objects}]`]],
    ['xml', 'a/b', ['<a>', ...rows.map(([id, name]) => `<b><id>${id}</id><name>${name}</name></b>`), '</a>']],
  ]) {
    const mappings = method.parse({ tables: { Item: { ...ITEM.Item, rows: path } } }).tables;
    const { tables } = await readTables({
      status: 200,
      contentType: '',
      body: bytesOf(lines),
      mappings,
      format,
    });
    expect(allOf(offerRows(tables[0]))).toEqual(rows);
  }
});

test('NDJSON is a row for each line, and format says what the content type does not', async () => {
  const lines = '{"id":1,"name":"Åsa"}\r\n\r\n{"id":2,"name":"Bo"}\n';
  expect(await rowsOf(lines, { type: 'application/x-ndjson' })).toEqual(PEOPLE);
  expect(await rowsOf(lines, { type: 'application/json', format: 'ndjson' })).toEqual(PEOPLE);
  expect(await rowsOf('[{"id":1,"name":"Åsa"},{"id":2,"name":"Bo"}]', { type: 'text/csv' })).toEqual(PEOPLE);
});

test.for([
  ['id,name\n1,a\n2', {}, 'line 3 has 1 field, but the header has 2'],
  ['id,name\n"a\nb",a\n2,b,c', {}, 'line 4 has 3 fields'],
  ['id,name\n1,a\n2,"secret\n3,c', {}, /opens on line 3 or later is never closed\.$/],
  ['{"id":1}\n{"id":', { format: 'ndjson' }, 'not valid NDJSON: line 2'],
  ['id,name\n1,a', { type: 'application/octet-stream' }, 'give the method format: csv'],
  ['code,title\n1,a', {}, 'none of the columns of the table Item (id, name)'],
  ['[{"ID":1}]', { type: 'application/json' }, 'none of the columns of the table Item'],
])('%j is refused with its cause', async ([body, options, cause]) => {
  await expect(rowsOf(body, options)).rejects.toThrow(cause);
});

test('what is missing for a good reason is no error', async () => {
  const type = 'application/json';
  const Paging = { columns: { Next: 'next' } };
  expect(
    await rowsOf('{"items":[]}', { type, tables: { Paging, Item: { ...ITEM.Item, rows: 'items' } } }),
  ).toEqual([[null]]);
  expect(await rowsOf('{"items":[]}', { type, tables: { Paging: { ...Paging, optional: true } } })).toEqual([
    [null],
  ]);
  expect(await rowsOf('{"error":"no"}', { type, status: 404 })).toEqual([[null, null]]);
  expect(await rowsOf('[{"id":null}]', { type })).toEqual([[null, null]]);
});

test('what no database can store becomes U+FFFD', async () => {
  expect(await rowsOf('{"id":"a\\u0000","name":"\\ud83d"}', { type: 'application/json' })).toEqual([
    ['a\uFFFD', '\uFFFD'],
  ]);
});

const envelope = (body) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${body}</s:Body></s:Envelope>`;

test("Axis's references lead to their values", async () => {
  const body = `<listResponse><return href="#id0"/></listResponse>
    <multiRef id="id0"><item href="#id1"/><item href="#id2"/></multiRef>
    <multiRef id="id2"><id>2</id><name>Bo</name></multiRef>
    <multiRef id="id1"><id href="#id3"/><name>Åsa</name></multiRef><multiRef id="id3">1</multiRef>`;
  expect(
    await rowsOf(envelope(body), {
      type: 'text/xml',
      isSoap: true,
      tables: { Item: { ...ITEM.Item, rows: 'return/item' } },
    }),
  ).toEqual(PEOPLE);
});

const mime = (parts, newline = '\r\n') =>
  Buffer.concat(
    [
      ...parts.flatMap(([id, body]) => [
        `--edge${newline}Content-ID: <${id}>${newline}${newline}`,
        body,
        newline,
      ]),
      '--edge--',
    ].map((piece) => Buffer.from(piece)),
  );

test('an MTOM attachment is the value of its element, and a missing one is named', async () => {
  const root = envelope(
    '<r><id>1</id><name><x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:a%40b"/></name></r>',
  );
  const options = {
    type: 'multipart/related; type="application/xop+xml"; boundary="edge"; start="<root>"',
    isSoap: true,
  };
  const bytes = Buffer.of(0, 255, 13, 10, 13);
  expect(
    await rowsOf(
      mime([
        ['a@b', bytes],
        ['root', root],
      ]),
      options,
    ),
  ).toEqual([['1', bytes.toString('base64')]]);
  await expect(rowsOf(mime([['root', root]]), options)).rejects.toThrow('lacks the attachment a%40b');
  await expect(rowsOf(mime([['root', root]]).subarray(0, 100), options)).rejects.toThrow('is cut off');
});

test('any bytes survive as a MIME part, and any text is survived', () => {
  const bytes = fc
    .uint8Array()
    .chain((start) => textOf(['\r', '\n', '-']).map((end) => Buffer.concat([start, Buffer.from(end)])));
  fc.assert(
    fc.property(fc.array(bytes, { minLength: 1 }), fc.constantFrom('\r\n', '\n'), (bodies, newline) => {
      expect(
        partsOf(
          mime(
            bodies.map((body, at) => [at, body]),
            newline,
          ),
          'edge',
        ).map(({ body }) => body),
      ).toEqual(bodies);
    }),
  );
  expectToSurvive((text) => partsOf(Buffer.from(text), 'edge'), {
    pieces: ['--edge', '\r\n', '\n', '--', 'Content-ID:', ' '],
  });
});
