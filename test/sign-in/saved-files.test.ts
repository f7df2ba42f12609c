import { execFileSync } from 'node:child_process';
import { createPrivateKey } from 'node:crypto';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { authDefinitionKinds } from '#auth';
import { loadConfig } from '#config';
import { readDefinitionsFile } from '#definitions';
import { publishDefinitionKinds } from '#ws-publish';
import { readPrivateKey } from '../../libs/auth/src/protocol/certificates.js';
import { findProgram, needing } from '../support/programs.js';
import { scratchFolder, writeIn } from '../support/scratch.js';
import { newKey } from './support/keys.js';
import { ISSUER, metadataXml } from './support/saml-messages.js';

const OPENSSL = findProgram('openssl');
const [key, next] = await Promise.all([newKey('ours'), newKey('next')]);
const folder = scratchFolder({ 'ours.pem': key.certificate, 'ours.key': key.privateKey });
const SAML = {
  protocol: 'saml',
  procedure: 'p',
  entityId: ISSUER,
  signInUrl: 'https://idp.example/',
  certificates: [key.certificate],
};

/** The one definition, as `apply` reads it. `saved` is the content of the file `saved`. */
function read(section, body, saved = '') {
  writeIn(folder, 'saved', saved);
  const file = writeIn(folder, 'procgate.yaml', stringify({ [section]: { one: body } }));
  const kinds = [...authDefinitionKinds, ...publishDefinitionKinds];
  const [draft] = readDefinitionsFile(file, kinds, loadConfig({}, folder)).drafts;
  return draft.kind.schema.parse(draft.body);
}
const provider = (more, saved?) => read('identityProviders', { ...SAML, ...more }, saved);
const withCertificateFile = (saved) =>
  provider({ spCertificateFile: 'saved', spPrivateKeyFile: 'ours.key' }, saved);
const withKeyFile = (saved) => provider({ spCertificateFile: 'ours.pem', spPrivateKeyFile: 'saved' }, saved);
const keyOf = ({ spPrivateKey, spCertificate }) =>
  readPrivateKey('spPrivateKey', spPrivateKey, spCertificate).export({ type: 'pkcs8', format: 'pem' });
const fingerprintsOf = (certificates) => certificates.map(({ fingerprint256 }) => fingerprint256);

const withCrlf = (text) => text.replaceAll('\n', '\r\n');
const bare = (pem) => pem.replace(/-----.*-----/g, '');
const SAVED = {
  'a BOM and CRLF': (text) => `\uFEFF${withCrlf(text)}`,
  'UTF-16': (text) => iconv.encode(withCrlf(text), 'utf-16le', { addBOM: true }),
  'big-endian UTF-16 with no BOM': (text) => iconv.encode(text, 'utf-16be'),
};
const SAVED_PEM = {
  ...SAVED,
  'a heading in a legacy code page': (pem) =>
    Buffer.from(`Bag Attributes\n  friendlyName: Växjö\n${pem}`, 'latin1'),
  'binary DER': (pem) => Buffer.from(bare(pem), 'base64'),
};
const PASTED = {
  'a BOM and CRLF': SAVED['a BOM and CRLF'],
  indentation: (pem) => pem.replace(/^/gm, '    '),
  'spaces for line breaks': (pem) => pem.replaceAll('\n', ' '),
  'no line breaks': (pem) => pem.replaceAll('\n', ''),
  '\\n for line breaks': (pem) => pem.replaceAll('\n', '\\n'),
  'only its base64': bare,
};

describe.each(Object.entries(SAVED_PEM))('a file with %s', (_name, save) => {
  test('gives the same certificate', () => {
    expect(withCertificateFile(save(key.certificate)).spCertificate.fingerprint256).toBe(key.fingerprint);
    const { certificate } = read('clients', { certificateFile: 'saved' }, save(key.certificate));
    expect(fingerprintsOf(certificate)).toEqual([key.fingerprint]);
  });

  test.each(['pkcs8', 'pkcs1'])('gives the same %s key', (type) => {
    const pem = createPrivateKey(key.privateKey).export({ type, format: 'pem' });
    expect(keyOf(withKeyFile(save(pem)))).toBe(key.privateKey);
  });
});

test.each(Object.entries(PASTED))('text with %s gives the same certificate and key', (_name, paste) => {
  const definition = provider({ spCertificate: paste(key.certificate), spPrivateKey: paste(key.privateKey) });
  expect(keyOf(definition)).toBe(key.privateKey);
  const { certificate } = read('clients', { certificate: paste(key.certificate) });
  expect(fingerprintsOf(certificate)).toEqual([key.fingerprint]);
});

test("each of a provider's certificates counts, also when they are pasted as one", () => {
  const { certificates } = provider({ certificates: [`${key.certificate}\n${next.certificate}`] });
  expect(fingerprintsOf(certificates)).toEqual([key.fingerprint, next.fingerprint]);
});

test('a file with both the key and its certificate serves as the key, but is never stored in the clear', () => {
  const both = `${key.certificate}\n${key.privateKey}`;
  expect(keyOf(withKeyFile(both))).toBe(key.privateKey);
  for (const saved of [both, SAVED_PEM['binary DER'](key.privateKey)])
    expect(() => withCertificateFile(saved)).toThrow('spCertificate holds a private key');
});

test.each([
  ['pkcs8', 'pem'],
  ['pkcs8', 'der'],
  ['pkcs1', 'pem'],
])('a %s key in %s with a passphrase is called that', (type, format) => {
  const locked = createPrivateKey(key.privateKey).export({
    type,
    format,
    cipher: 'aes-256-cbc',
    passphrase: 'x',
  });
  expect(() => keyOf(withKeyFile(locked))).toThrow('spPrivateKey has a passphrase');
});

test(...needing(OPENSSL, 'openssl', "Windows's .pfx and .p7b files are called by their names"), () => {
  const openssl = (words) => execFileSync(OPENSSL, words.split(' '), { cwd: folder });
  const pfx = openssl('pkcs12 -export -in ours.pem -inkey ours.key -passout pass:x');
  expect(() => withKeyFile(pfx)).toThrow(/spPrivateKeyFile .* is a PKCS #12 file .* openssl pkcs12/);
  for (const form of ['DER', 'PEM']) {
    const p7b = openssl(`crl2pkcs7 -nocrl -certfile ours.pem -outform ${form}`);
    expect(() => withCertificateFile(p7b)).toThrow(/PKCS #7 .* openssl pkcs7/);
  }
});

describe('metadata', () => {
  const xml = metadataXml('https://idp.example', [key], next).slice(1).replace(ISSUER, 'urn:växjö');
  // The entity is found only if its ID is read rightly.
  const metadataOf = (source, saved?) =>
    read('identityProviders', { protocol: 'saml', procedure: 'p', entityId: 'urn:växjö', ...source }, saved)
      .metadata;

  test.each(Object.entries(SAVED))('in a file with %s is the same', (_name, save) => {
    expect(metadataOf({ metadataFile: 'saved' }, save(xml))).toBe(xml);
  });

  test.each(['latin1', 'utf8'])('that declares ISO-8859-1, and is in %s, is the same', (encoding) => {
    const declared = xml.replace('utf-8', 'ISO-8859-1');
    expect(metadataOf({ metadataFile: 'saved' }, Buffer.from(declared, encoding))).toBe(declared);
  });

  test('in a code page that it does not declare is refused, with the line', () => {
    expect(() => metadataOf({ metadataFile: 'saved' }, Buffer.from(xml, 'latin1'))).toThrow(
      /saved:\d+: this is not UTF-8; it may be in a legacy code page/,
    );
  });

  test('may be pasted with a BOM, CRLF and a declaration of UTF-16', () => {
    const metadata = SAVED['a BOM and CRLF'](xml.replace('utf-8', 'utf-16'));
    expect(metadataOf({ metadata })).toBe(metadata);
  });
});
