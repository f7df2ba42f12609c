import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from '#procedures';
import { expectToSurvive, textOf } from '../../../../../test/support/parsers.js';
import * as reference from '../../../../../test/support/reference-nodes.js';
import { JsonReader } from './json-nodes.js';
import { allAt } from './reply-nodes.js';
import { TableFiller } from './table-filler.js';
import { XmlDocumentNode } from './xml-nodes.js';

const RUNS = 1500;
const readJson = (text) => new JsonReader().read(Buffer.from(text));
const readXml = (text) => new XmlDocumentNode(Buffer.from(text));
const parseDocument = (text) => (text.startsWith('<') ? readXml(text) : readJson(text));
const textsAt = (root, path) => allAt(root, path).map((node) => node.text());

test('any value is found at its path, in JSON and in XML alike', () => {
  const names = fc.array(fc.constantFrom('a', 'b-c', 'år', 'constructor', 'length'), { minLength: 1 });
  fc.assert(
    fc.property(names, fc.string({ unit: 'grapheme', minLength: 1 }), (steps, value) => {
      const escaped = value.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
      const json = JSON.stringify(steps.reduceRight((inner, name) => ({ [name]: inner }), value));
      const xml = steps.reduceRight((inner, name) => `<${name}>${inner}</${name}>`, escaped);
      const path = steps.join('/');
      for (const root of [json, xml].map(parseDocument)) {
        for (const way of [path, `/./${path}/../${steps.at(-1)}`, steps.map(() => '*').join('/')])
          expect(textsAt(root, way)).toEqual([value]);
        expect(textsAt(root, `${path}/constructor`)).toEqual([]);
      }
    }),
  );
});

test('any path can be followed', () => {
  const roots = ['{"a":[{"a":null},[1,"x"]]}', '<a a="1"><a/>x</a>'].map(parseDocument);
  const pieces = ['/', 'a', '..', '.', '*', '@', '0', '__proto__'];
  expectToSurvive((path) => roots.map((root) => textsAt(root, path)), { pieces, refusal: RangeError });
});

const oneOf = (...values) => fc.constantFrom(...values);
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const pathOf = (steps) =>
  joined(
    oneOf('', '', '/'),
    fc.array(oneOf('*', '*', '*', '..', '.', ...steps), { maxLength: 4 }).map((all) => all.join('/')),
  );

const storable = (text) => text?.toWellFormed().replaceAll('\0', '\uFFFD') ?? null;

function expectSameRows(ours, theirs, rows, paths) {
  const columns = Object.fromEntries(paths.map((path, at) => [`C${at}`, { path, type: 'text' }]));
  const table = new TableFiller('T', { rows, columns });
  table.addDocument(ours);
  const expected = reference
    .select(theirs, theirs, rows)
    .flatMap((node) => node.items())
    .map((row) => paths.map((path) => storable(reference.select(row, theirs, path)[0]?.text())));
  expect(table.rows.stored().first).toEqual(expected.slice(0, 2000));
}

const gap = oneOf('', '', ' ', '\r\n\t');
const { json } = fc.letrec((tie) => ({
  json: joined(
    gap,
    fc.oneof(
      { maxDepth: 4 },
      oneOf('null', 'true', 'false', '0', '-0.10', '1E+400', '9223372036854775807', '[ ]', '{ }'),
      textOf([
        'a',
        'å',
        '🙂',
        ',',
        '}',
        ']',
        '\\"',
        '\\\\',
        '\\/',
        '\\n',
        '\\u00e5',
        '\\ud83d',
        '\\u0000',
      ]).map((text) => `"${text}"`),
      fc.array(tie('json'), { maxLength: 3 }).map((items) => `[${items}]`),
      { weight: 3, arbitrary: tie('object') },
    ),
    gap,
  ),
  object: fc
    .array(
      joined(
        gap,
        oneOf('"a"', '"b"', '"\\u0061"', '"å"', '"1"', '"0"', '"__proto__"', '""'),
        gap,
        oneOf(':'),
        tie('json'),
      ),
      { maxLength: 4 },
    )
    .map((members) => `{${members}}`),
}));

test('JSON gives the rows that a whole tree of it gives', () => {
  const path = pathOf(['a', 'b', 'å', '0', '1', '__proto__']);
  fc.assert(
    fc.property(json, path, fc.array(path, { minLength: 3 }), (text, rows, paths) =>
      expectSameRows(readJson(text), new reference.JsonNode(parseJson(text)), rows, paths),
    ),
    { numRuns: RUNS },
  );
});

function outcomeOf(read) {
  try {
    return read().text();
  } catch (error) {
    return error;
  }
}

/** With a piece put in, or some characters taken out. */
const damaged = (document, pieces) =>
  fc.tuple(document, fc.nat(), fc.nat(3), oneOf('', ...pieces)).map(([text, place, cut, piece]) => {
    const characters = [...text];
    return characters.toSpliced(place % characters.length, cut, piece).join('');
  });

test('damaged JSON is refused in the words of lossless-json, and only if that refuses it', () => {
  fc.assert(
    fc.property(damaged(json, [...'{}[]",:\\-+.e0u\n']), (text) => {
      expect(String(outcomeOf(() => readJson(text)))).toBe(
        String(outcomeOf(() => new reference.JsonNode(parseJson(text)))),
      );
    }),
    { numRuns: RUNS },
  );
});

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
const characters = (...more) =>
  fc
    .array(
      oneOf(
        'x',
        ' ',
        'å🙂',
        '\r\n',
        '\r',
        '\t',
        '\u2028',
        '\u0001',
        '>',
        '&amp;',
        '&lt;',
        '&quot;',
        '&#10;',
        '&#x1F642;',
        '&#0;',
        '& ',
        '&b=',
        ...more,
      ),
      { maxLength: 3 },
    )
    .map((pieces) => pieces.join(''));
const attributes = fc
  .uniqueArray(
    fc.oneof(
      fc.tuple(oneOf('a', 'p:a', 'q:b', 'xml:lang'), characters('<', '/')),
      fc.tuple(oneOf('xmlns', 'xmlns:p', 'xmlns:i'), oneOf('urn:1', XSI)),
      oneOf(['xmlns', ''], ['xmlns', 'http://www.w3.org/1999/xhtml'], ['xmlns:q', 'urn:q']),
      fc.tuple(oneOf('i:nil', 'nil'), oneOf('true', '1', 'false')),
      oneOf(['id', '1'], ['id', '2'], ['href', '#1'], ['href', '#2'], ['href', '1']),
    ),
    { maxLength: 3, selector: ([name]) => name.replace(/^[pqi]:/, '') },
  )
  .chain((all) =>
    oneOf('"', "'").map((quote) => all.map(([name, value]) => ` ${name}=${quote}${value}${quote}`).join('')),
  );
const elementOf = (name, content) =>
  fc
    .tuple(name, attributes, gap, fc.option(fc.array(content, { maxLength: 4 })))
    .map(([tag, given, space, inside]) =>
      inside ? `<${tag}${given}${space}>${inside.join('')}</${tag}>` : `<${tag}${given}${space}/>`,
    );
const { content } = fc.letrec((tie) => ({
  content: fc.oneof(
    { maxDepth: 4 },
    characters('"', ']]'),
    oneOf('<![CDATA[<a>&amp;\r\n]]>', '<![CDATA[]]>', '<!-- <a> -->', '<?go  now ?>', '<?go?>', '</stray>'),
    { weight: 4, arbitrary: elementOf(oneOf('a', 'b', 'p:a', 'q:b', 'å', 'br'), tie('content')) },
  ),
}));
const xml = joined(
  oneOf('', '\n', '<?xml version="1.0"?>\r\n', '<!-- c --> ', '<!DOCTYPE a SYSTEM "a.dtd">\n'),
  elementOf(oneOf('a', 'p:Envelope'), content),
  oneOf('', '\n', '\n<!-- c -->'),
);

test('XML gives the rows that a whole tree of it gives', () => {
  const path = pathOf(['a', 'b', 'å', '@a', '@p', '@xmlns']);
  fc.assert(
    fc.property(xml, path, fc.array(path, { minLength: 3 }), (text, rows, paths) =>
      expectSameRows(readXml(text), reference.parseXml(text), `*/${rows}`, paths),
    ),
    { numRuns: RUNS },
  );
});

test('XML that is cut off anywhere is refused', () => {
  fc.assert(
    fc.property(elementOf(oneOf('a'), content), fc.nat(), (text, place) => {
      expect(() => readXml(text.slice(0, place % text.length))).toThrow(SyntaxError);
    }),
    { numRuns: RUNS },
  );
});

test.for([
  ['<a>\n<b></a>', '<b> is closed by </a> on line 2'],
  ['<a><i><b></i><i><b></b></i></a>', '<b> is closed by </i>'],
  ['<a><a></a>', 'it ends inside <a>'],
  ['<a/><a/>', 'a second root element begins'],
  ['<a>1 < 2</a>', 'begins no tag'],
  ['<a b=1/>', 'the attribute b has no value in quotes'],
  ['<a b="1" b="2"/>', 'the attribute b comes twice'],
  ['<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', 'entity not found:&e;'],
  ['<!-- a -->', 'it has no root element'],
])('the XML %j is refused with its cause', ([text, cause]) => {
  expect(() => readXml(text)).toThrow(cause);
});

test('any text is read as XML or JSON, or refused', () => {
  const survives = (read) => (text) => {
    // Nesting that is deeper than the stack is refused too.
    const outcome = outcomeOf(() => read(text));
    if (outcome instanceof Error && !(outcome instanceof SyntaxError || outcome instanceof RangeError))
      throw outcome;
  };
  const pieces = [
    '<a>',
    '</a>',
    '<a ',
    'b="',
    '"',
    '>',
    '/',
    '<!--',
    '<![CDATA[',
    '<!',
    '<?',
    '&',
    '&#1',
    ';',
    ' ',
  ];
  expectToSurvive(survives(readXml), { pieces, starts: ['', '<a>'] });
  expectToSurvive(survives(readJson), { pieces: [...'{}[]",:\\1 ', '"a":'], starts: ['', '["'] });
  expect(textsAt(readXml('<!DOCTYPE a [<!ELEMENT a ANY>]><a>AT&T</a>'), 'a')).toEqual(['AT&T']);
});
