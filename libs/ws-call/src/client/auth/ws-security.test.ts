import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { WSSecurity } from 'soap';
import { afterEach, expect, test, vi } from 'vitest';
import { wsSecurity } from './ws-security.js';

afterEach(() => vi.useRealTimers());

const textIn = (xml, tag) => new RegExp(`<${tag}\\b[^>]*>([^<]*)`).exec(xml)[1];
const text = fc.string({ unit: fc.constantFrom(...'aZ0 &<>"\'\t\r\n$å😀') });

test.each([
  ['text', 'PasswordText'],
  ['digest', 'PasswordDigest'],
])("a header with a password as %s is node-soap's, but for its nonce", (passwordType, theirType) => {
  const time = fc.date({ min: new Date(0), max: new Date('2100-01-01'), noInvalidDate: true });
  fc.assert(
    fc.property(text, text, time, (username, secret, now) => {
      vi.setSystemTime(now);
      const withoutNonce = (xml) => {
        const nonce = textIn(xml, 'wsse:Nonce');
        expect(Buffer.from(nonce, 'base64')).toHaveLength(16);
        const signed = [Buffer.from(nonce, 'base64'), Buffer.from(textIn(xml, 'wsu:Created') + secret)];
        return xml
          .replace(nonce, 'NONCE')
          .replace(createHash('sha1').update(Buffer.concat(signed)).digest('base64'), 'DIGEST');
      };
      const theirs = new WSSecurity(username, secret, {
        passwordType: theirType,
        hasNonce: true,
        mustUnderstand: true,
      });
      expect(withoutNonce(wsSecurity.soapHeader({ passwordType }, { username, secret }))).toBe(
        withoutNonce(theirs.toXML()),
      );
    }),
    { seed: 1 },
  );
});

test('a password that looks like a CDATA section stays text', () => {
  const header = wsSecurity.soapHeader({ passwordType: 'text' }, { username: 'a', secret: '<![CDATA[x]]>' });
  expect(textIn(header, 'wsse:Password')).toBe('&lt;![CDATA[x]]&gt;');
});
