import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectToSurvive, textOf } from '../../../../test/support/parsers.js';
import { parseTemplate } from '../definitions/url-template.js';
import { fillTemplate } from './url.js';

const rowOf = (values) => ({ text: (name) => values[name], broken: (rule) => new Error(rule) });
const fill = (base, path, values = {}) => fillTemplate(new URL(base), parseTemplate(path), rowOf(values));

test.each([
  ['http://h/api', 'cars', 'http://h/api/cars'],
  ['http://h/api//', '//cars/', 'http://h/api/cars/'],
  ['http://h/api.svc', '', 'http://h/api.svc'],
  ['http://h/api?v=1', '?a=b', 'http://h/api?v=1&a=b'],
  ['http://h', '/a b?gone={None}&kept=', 'http://h/a%20b?kept='],
])('%s and %s meet as %s', (base, path, expected) => {
  expect(fill(base, path, { None: null }).href).toBe(expected);
});

test.each(['/{a', '/a}', '/{}', '/{a b}', '/a#b', 'https://host/a'])('%s is refused', (path) => {
  expect(parseTemplate(path)).toBeTypeOf('string');
});

test('any value comes back whole from its own segment and pair, or is refused', () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'./\\%2eE?#&=+ {}\0Å') });
  fc.assert(
    fc.property(fc.oneof(awkward, fc.string({ unit: 'binary' })), (value) => {
      const build = () => fill('http://h/api', '/a/{V}/b?q={V}&z=1', { V: value });
      if (['', '.', '..'].includes(value)) return void expect(build).toThrow('another path');
      const { pathname, searchParams } = build();
      expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'api', 'a', value, 'b']);
      expect([...searchParams]).toEqual([
        ['q', value],
        ['z', '1'],
      ]);
    }),
  );
});

const PIECES = ['/', '{V}', '{', '}', '?', '&', '=', 'a', '.', '..', '%', '@', ':', '#', '\\', ' ', 'Å'];

test('any text is a template or is refused as one', () => {
  const use = (text) => typeof parseTemplate(text) === 'string' || fill('http://h/api', text, { V: 'v' });
  expectToSurvive(use, { pieces: PIECES });
});

test("no template leads away from its service's host", () => {
  const accepted = textOf(PIECES.filter((piece) => !/^[{}#\\]$/.test(piece))).map((text) => `/${text}`);
  fc.assert(
    fc.property(accepted, (text) => {
      expect(fill('http://h:81/api', text, { V: '@other/' })).toMatchObject({
        origin: 'http://h:81',
        hash: '',
      });
    }),
  );
});
