import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { loadConfig, timeout } from '#config';
import { scratchFolder, writeIn } from '../../../../test/support/scratch.js';
import { settingsKind } from '../kinds/kind.js';
import { secret } from '../secrets/secret.js';
import { formatDefinitions, readDefinitionsFile } from './definitions-file.js';

const gadgets = {
  section: 'gadgets',
  fileKeys: ['manual'],
  schema: z.strictObject({
    procedure: z.string(),
    verb: z.enum(['GET', 'PUT']).optional(),
    count: z.int().min(1).optional(),
    on: z.boolean().optional(),
    timeout: timeout.optional(),
    password: secret.optional(),
    manual: z.string().optional(),
    description: z.string().optional(),
    url: z.union([z.url(), z.strictObject({ setting: z.string() })]).optional(),
  }),
};

const folder = scratchFolder({ 'manual.txt': '\uFEFFRead me\r\n' });
function read(content, env = {}) {
  const file = writeIn(folder, 'p.yaml', content);
  try {
    const { drafts } = readDefinitionsFile(file, [settingsKind, gadgets], loadConfig(env, folder));
    return Object.fromEntries(drafts.map(({ name, body }) => [name, body]));
  } catch (error) {
    error.message = error.message.replaceAll(join(folder, '/'), '');
    throw error;
  }
}

test('a variable stays one value, and takes the type that its key wants', () => {
  const yaml =
    'gadgets:\n  a:\n    procedure: ${TEXT}\n    count: ${COUNT}\n    on: ${ON}\n    password: 007';
  expect(read(yaml, { TEXT: 'x\n    verb: PUT', COUNT: '4', ON: 'true' })).toEqual({
    a: { procedure: 'x\n    verb: PUT', count: 4, on: true, password: '007' },
  });
});

test('JSON, UTF-16, anchors and files beside it are read', () => {
  const json = '{\r\n\t"$schema": "x",\r\n\t"settings": { "Stad": "Växjö" }\r\n}';
  expect(read(iconv.encode(json, 'utf-16le', { addBOM: true }))).toEqual({ Stad: 'Växjö' });
  expect(
    read('x-base: &base { procedure: p }\ngadgets:\n  a: { <<: *base, manualFile: manual.txt }'),
  ).toEqual({
    a: { procedure: 'p', manual: 'Read me\n' },
  });
  expect(read('# nothing yet\n')).toEqual({});
});

const BOMB = Array.from(
  { length: 12 },
  (_, n) => `x-${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 1)}]`,
).join('\n');

test.for([
  [
    'gadgets:\n  a:\n    verb: GET\n    proceedure: p',
    'p.yaml:4: gadgets.a.proceedure is not a known key. Did you mean procedure?\nNothing',
  ],
  ['\ngadget: {}', 'p.yaml:2: gadget is not a known key. Did you mean gadgets?'],
  ['gadgets:\n  a: {}', 'p.yaml:2: gadgets.a.procedure is required.'],
  ['gadgets:\n  a:\n    procedure: p\n    verb: fetch', 'p.yaml:4: gadgets.a.verb must be one of GET, PUT.'],
  ['gadgets:\n  a: { procedure: p, timeout: 30 }', 'gadgets.a.timeout must be a duration with its unit'],
  [
    'gadgets:\n  a: { procedure: p, url: { seting: x } }',
    'gadgets.a.url.seting is not a known key. Did you mean setting?',
  ],
  ['gadgets:\n  a: { procedure: p, url: [] }', 'gadgets.a.url must be text, or a mapping'],
  ['gadgets:\n  a/b: { procedure: p }', 'gadgets.a/b has a name that must be'],
  ['gadgets: [a]', 'p.yaml:1: gadgets must be a mapping'],
  [
    'gadgets:\n  a: { procedure: p, manualFile: gone.txt }',
    /p.yaml:2: gadgets.a.manualFile .* there is no such file/,
  ],
  ['settings:\n  A: 1\n  A: 2', 'p.yaml:3: Map keys must be unique.'],
  ['settings:\n\n  A: ${UNSET}', 'p.yaml:3: ${UNSET} is not set.'],
  ['gadgets:\n  a: { procedure: /cars/{Id} }', /p.yaml:2: .* Put quotes around/],
  ['gadgets:\n  a:\n    password: !hunter2', /^p.yaml:3: (?!.*hunter2)/],
  ['gadgets:\n  a:\n    password: *hunter2', /^p.yaml(?!.*hunter2).*quotes/],
  ['gadgets:\n  a:\n    password: !hunter2!', /^p.yaml:3: (?!.*hunter2)/],
  ['gadgets:\n  a:\n    password: "a\\Uhunter2ab"', /^p.yaml:3: (?!.*hunter2).*backslash/],
  ['gadgets:\n  a:\n    procedure:\u00a0p', /p.yaml:3: has a no-break space \(U\+00A0\)/],
  ['gadgets:\n  a:\n\u00a0\u00a0\u00a0 procedure: p', /p.yaml:3: has a no-break space/],
  ['gadgets:\n  a:\n    procedure: p\n    password:', 'gadgets.a.password must be text'],
  [BOMB, 'its aliases expand more than the limit'],
  ['x-a: &a [*a]', 'its aliases expand more than the limit'],
])('a wrong file gives the line and what to do, case %#', ([yaml, message]) => {
  expect(() => read(yaml)).toThrow(message);
});

test('a verb may be in lower case, and a description empty', () => {
  const { drafts } = readDefinitionsFile(
    writeIn(scratchFolder(), 'p.yaml', 'gadgets:\n  a:\n    procedure: p\n    verb: get\n    description:'),
    [gadgets],
    loadConfig({}),
  );
  expect(drafts[0].body).toEqual({ procedure: 'p', verb: 'GET', description: '' });
});

test('a file past the size limit is refused unread', () => {
  expect(() => read('['.repeat(2000), { PROCGATE_MAX_DEFINITIONS_SIZE: '1KiB' })).toThrow(
    'larger than the limit of 1 KiB',
  );
});

test('what export prints reads back the same', () => {
  const text = fc.string({ unit: fc.constantFrom(...'${}A1: #\n\r"\'\\å*', '${A}', 'true') });
  fc.assert(
    fc.property(text, (body) => {
      expect(read(formatDefinitions([{ kind: settingsKind, name: 'S', body }]))).toEqual({ S: body });
    }),
  );
});
