import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ApiError } from '#http';
import { expectToSurvive } from '../../../../test/support/parsers.js';
import { readUrl } from '../contracts/reserved/url-values.js';
import { apisKind } from '../describe/apis-kind.js';
import { PublishedApi } from '../routing/published-api.js';
import { parsePathTemplate, TemplateError } from './path-template.js';

const apiWith = (...paths) => ({
  versions: {
    v1: {
      methods: Object.fromEntries(paths.map((path, at) => [`m${at}`, { verb: 'GET', path, procedure: 'p' }])),
    },
  },
});
const versionWith = (...paths) =>
  new PublishedApi('a', apisKind.schema.parse(apiWith(...paths))).versions.get('v1');

test.each([
  ['cars', /must begin with \//],
  ['/cars//x', /empty or only dots/],
  ['/cars/..', /empty or only dots/],
  ['/cars/{Id', /cannot have \{Id as a segment/],
  ['/cars/*', /cannot have \*/],
  ['/cars/{}', /not a parameter's name/],
  ['/{A}{B}', /a slash, a dot or a dash after/],
  ['/{Rest...}', /only in its query/],
  ['/{Id}?id={ID}', /placeholder ID twice/],
  ['/?a={A}&A={B}', /query key A twice/],
  ['/?format=json', /pairs such as make=\{Make\}/],
])('%s is refused', (text, message) => {
  expect(() => parsePathTemplate(text)).toThrow(message);
});

test('a literal segment wins over a placeholder, and may hold a colon or any letter', () => {
  const version = versionWith('/cars/{Id}', '/cars/new', '/cars/{Id}.pdf', '/cars:search', '/bilägare');
  const paths = ['/cars/7.5', '/cars/new', '/cars/7.pdf', '/cars:search', '/bil%C3%A4gare'];
  expect(paths.map((path) => version.match('GET', path).endpoint.name)).toEqual([
    'm0',
    'm1',
    'm2',
    'm3',
    'm4',
  ]);
});

const PIECES = [
  '/',
  '/',
  '{A}',
  '{B}',
  '{C}',
  '{D...}',
  '{',
  '}',
  '?',
  '&',
  'k=',
  'a',
  'å',
  '.',
  '-',
  ':',
  '(',
  ')',
  '%',
  '*',
  '@',
];
const template = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 7 })
  .map((pieces) => `/${pieces.join('')}`);

test('any text is a template or is refused as one', () => {
  expectToSurvive(parsePathTemplate, { pieces: PIECES, starts: ['/', '/?k={'], refusal: TemplateError });
});

test('any template is read as it was written', () => {
  const segment = fc.constantFrom('cars', 'bilägare', 'a:b', '{}', '{}.pdf', 'v{}-{}');
  const pair = fc.record({ key: fc.constantFrom('k', '$top', 'f[a]'), repeats: fc.boolean() });
  fc.assert(
    fc.property(fc.array(segment), fc.array(pair), (segments, pairs) => {
      const pathNames = [];
      const path = `/${segments.join('/')}`.replaceAll('{}', () => {
        pathNames.push(`Å${pathNames.length}`);
        return `{${pathNames.at(-1)}}`;
      });
      const query = pairs.map(({ key, repeats }, at) => ({ key: key + at, name: `Q${at}`, repeats }));
      const written = query.map(({ key, name, repeats }) => `${key}={${name}${repeats ? '...' : ''}}`);
      const text = query.length > 0 ? `${path}?${written.join('&')}` : path;
      expect(parsePathTemplate(text)).toEqual({ text, path, pathNames, query });
    }),
  );
});

test('whatever apply accepts can be routed, and each method is found at its own path', () => {
  fc.assert(
    fc.property(template, template, (...paths) => {
      fc.pre(apisKind.schema.safeParse(apiWith(...paths)).success);
      const version = versionWith(...paths);
      for (const { name, method } of version.endpoints) {
        const match = version.match('GET', encodeURI(method.path.path.replace(/\{\w\}/g, '7')));
        expect([match?.endpoint.name, match?.pathValues]).toEqual([
          name,
          method.path.pathNames.map(() => '7'),
        ]);
      }
    }),
    { numRuns: 1000 },
  );
});

test('any value comes through a path and a query as it was', () => {
  const version = versionWith('/cars/{A}/x?b={B}');
  const value = fc.oneof(fc.string({ minLength: 1 }), fc.string({ unit: 'binary', minLength: 1 }));
  fc.assert(
    fc.property(value, value, (A, B) => {
      const match = version.match('GET', `/cars/${encodeURIComponent(A)}/x`);
      expect(readUrl({ ...match, query: new URLSearchParams({ b: B }).toString() }).values).toEqual({ A, B });
    }),
  );
});

test("any query is read, or refused as the caller's mistake", () => {
  const match = versionWith('/cars?a={A}&b={B...}').match('GET', '/cars');
  const pieces = ['a=', 'b=', '&', '=', '+', '%', '%C3', '%A5', '%00', '__proto__'];
  expectToSurvive((query) => readUrl({ ...match, query }), { pieces, refusal: ApiError });
});
