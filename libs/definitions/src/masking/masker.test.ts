import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Masker, secretNamePattern } from './masker.js';

test.each([
  [
    '{"apiKey": "a\\"b", "pageToken":"p", "pwd":12}',
    '{"apiKey": "********", "pageToken":"p", "pwd":"********"}',
  ],
  ['"{\\"password\\":\\"abc\\",\\"n\\":1}"', '"{\\"password\\":\\"********\\",\\"n\\":1}"'],
  [
    '<a:Password t="1">x</a:Password><Secret><![CDATA[<y>]]></Secret>',
    '<a:Password t="1">********</a:Password><Secret>********</Secret>',
  ],
  ['<login name="bo" password="a b"/>', '<login name="bo" password="********"/>'],
  ['client_secret=abc&scope=read', 'client_secret=********&scope=read'],
  ['{"secret":"never closed', '{"secret":"********"'],
  ['{"password":["a]"],"secret":{"v":{"w":"b"}},"n":1}', '{"password":"********","secret":"********","n":1}'],
  ['{"secret":{"never":"closed', '{"secret":"********"'],
  ['<s:Secret><Value>a</Value></s:Secret><N>1</N>', '<s:Secret>********</s:Secret><N>1</N>'],
  ['<Secret><Value>never closed', '<Secret>********'],
  [
    'user[password]=a&user%5Bpwd%5D=b&user[name]=50%',
    'user[password]=********&user%5Bpwd%5D=********&user[name]=50%',
  ],
  ['a\0b', 'a\uFFFDb'],
])('%s is logged as %s', (text, expected) => {
  expect(new Masker().text(text)).toBe(expected);
});

test.each([
  '{"Lösenord":"hemligt","card number":"hemligt"}',
  '{"l\\u00f6senord":"hemligt"}',
  '<a:lösenord>hemligt</a:lösenord>',
  'l%C3%B6senord=hemligt&Card+Number=hemligt&lösenord=hemligt',
])('any name can be masked, in %s', (text) => {
  const masker = new Masker(secretNamePattern(['lösenord', 'Card Number']));
  expect(masker.text(text)).toBe(text.replaceAll('hemligt', '********'));
});

test('a secret that holds another is masked whole', () => {
  const masker = new Masker();
  masker.addSecret('abcd');
  masker.addSecret('abcd-and-more');
  expect(masker.text('got abcd-and-more')).toBe('got ********');
});

test('no part of a known secret is left, wherever the text is cut and however it is quoted', () => {
  const secret = fc.string({ unit: fc.constantFrom(...'QZ"/&<'), minLength: 4 }).map((text) => `Q${text}`);
  const quoting = fc.constantFrom(String, encodeURIComponent, JSON.stringify);
  fc.assert(
    fc.property(secret, quoting, fc.nat(40), (text, quote, cut) => {
      const masker = new Masker();
      masker.addSecret(text);
      expect(masker.text(`0123456789 ${quote(text)} 0123456789`, cut)).not.toMatch(/[QZ]/);
    }),
  );
});
