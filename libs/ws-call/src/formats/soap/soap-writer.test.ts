import { DOMParser } from '@xmldom/xmldom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SoapWriter } from './soap-writer.js';

const definitions = (
  inside,
) => `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/"
  xmlns:x="http://www.w3.org/2001/XMLSchema" xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/" xmlns:w="http://schemas.xmlsoap.org/wsdl/"
  xmlns:t="urn:t" xmlns:b="urn:base" targetNamespace="urn:t">${inside}</definitions>`;
const operation = (name, message, input, style = 'document') => [
  `<operation name="${name}"><input message="t:${message}"/></operation>`,
  `<operation name="${name}"><s:operation soapAction="do${name}" style="${style}"/><input>${input}</input></operation>`,
];
const OPERATIONS = [
  operation('Save', 'Save', '<s:body parts="body"/><s:header message="t:Save" part="session"/>'),
  operation('Sum', 'Sum', '<s:body use="encoded" namespace="urn:sums"/>', 'rpc'),
  operation('Ping', 'Nothing', '<s:body use="literal"/>', 'rpc'),
  operation('Lost', 'Gone', '<s:body/>'),
];
const BASE = `<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:base" elementFormDefault="qualified">
  <complexType name="Thing"><sequence><element name="Id" type="int"/></sequence><attribute name="kind"/></complexType></schema>`;
const PARTS = definitions(`<types><x:schema targetNamespace="urn:t" elementFormDefault="qualified">
    <x:import namespace="urn:base" schemaLocation="base.xsd"/>
    <x:element name="SessionHeader"><x:complexType><x:sequence><x:element name="Key" type="x:string"/></x:sequence></x:complexType></x:element>
    <x:element name="Save"><x:complexType><x:complexContent><x:extension base="b:Thing"><x:sequence>
      <x:element name="Note" type="x:string" minOccurs="0"/>
      <x:element name="Due" type="x:date" minOccurs="0" nillable="true"/>
      <x:element name="Part" type="b:Thing" minOccurs="0" maxOccurs="unbounded" form="unqualified"/>
    </x:sequence></x:extension></x:complexContent></x:complexType></x:element>
    <x:complexType name="Wheel"><x:complexContent><x:extension base="b:Thing"><x:all><x:element name="Size"/></x:all></x:extension></x:complexContent></x:complexType>
    <x:complexType name="Numbers"><x:complexContent><x:restriction base="enc:Array">
      <x:attribute ref="enc:arrayType" w:arrayType="x:int[]"/></x:restriction></x:complexContent></x:complexType>
  </x:schema></types>
  <message name="Save"><part name="body" element="t:Save"/><part name="session" element="t:SessionHeader"/></message>
  <message name="Sum"><part name="terms" type="t:Numbers"/><part name="start" type="x:int"/></message>
  <message name="Nothing"/>
  <portType name="Port">${OPERATIONS.map(([abstract]) => abstract).join('')}</portType>
  <binding name="Binding" type="t:Port"><s:binding/>${OPERATIONS.map(([, bound]) => bound).join('')}</binding>`);
const DOCUMENTS = {
  '/service': definitions(
    '<import location="parts/binding.wsdl"/><service name="S"><port binding="t:Binding"/></service>',
  ),
  '/parts/binding.wsdl': PARTS,
  '/parts/base.xsd': BASE,
};
const writer = await SoapWriter.load(
  { wsdl: new URL('http://127.0.0.1/service'), version: '1.1' },
  async (url) => DOCUMENTS[url.pathname],
);

/** An element with each namespace spelt out, so that prefixes do not matter. */
function outline(element) {
  const attributes = Array.from(element.attributes).map(
    ({ localName, value }) =>
      ` ${localName}=${value.replace(/^(ns\d+):/, (_, prefix) => `${element.lookupNamespaceURI(prefix)}:`)}`,
  );
  const inside = Array.from(element.childNodes).map((node) =>
    node.nodeType === 1 ? outline(node) : node.data,
  );
  return `${element.namespaceURI ? `${element.namespaceURI}:` : ''}${element.localName}${attributes.join('')}(${inside.join(' ')})`;
}
const parse = (name, data) =>
  new DOMParser().parseFromString(writer.write(name, { data }).xml, 'text/xml').documentElement;
const written = (name, data) =>
  Array.from(parse(name, data).childNodes).map((part) => Array.from(part.childNodes).map(outline).join(' '));

test("elements are in the schema's order, case and namespaces, an inherited one in that of its base", () => {
  expect(
    written('Save', {
      note: 'n',
      id: 1,
      '@Kind': 'k',
      part: [{ ID: 2 }, { '@xsi:type': 't:Wheel', size: 17, id: 3 }],
    }),
  ).toEqual([
    'urn:t:Save kind=k(urn:base:Id(1) urn:t:Note(n) Part(urn:base:Id(2)) Part type=urn:t:Wheel(urn:base:Id(3) urn:t:Size(17)))',
  ]);
});

test('NULL is nil where the schema allows it, and otherwise left out', () => {
  expect(written('Save', { Id: 1, Note: null, Due: null })).toEqual([
    'urn:t:Save(urn:base:Id(1) urn:t:Due nil=true())',
  ]);
});

test.for([
  { SessionHeader: { Key: 'k' } },
  { session: { key: 'k' } },
  { Header: { SessionHeader: { Key: 'k' } } },
])('a header part goes in the header: %j', (header) => {
  expect(written('Save', { Id: 1, ...header })).toEqual([
    'urn:t:SessionHeader(urn:t:Key(k))',
    'urn:t:Save(urn:base:Id(1))',
  ]);
});

test("an rpc operation is wrapped in its body's namespace, with types and arrays if it is encoded", () => {
  expect(written('Sum', { start: 0, terms: [1, 2] })).toEqual([
    'urn:sums:Sum encodingStyle=http://schemas.xmlsoap.org/soap/encoding/(' +
      'terms type=urn:t:Numbers arrayType=xsd:int[2](item type=xsd:int(1) item type=xsd:int(2)) start type=xsd:int(0))',
  ]);
  expect(written('Ping', {})).toEqual(['urn:t:Ping()']);
  expect(writer.write('Ping', { data: {} }).headers.soapaction).toBe('"doPing"');
});

test.for([
  ['Save', { Nite: 1 }, 'The WSDL gives Save no Nite. Did you mean Note?'],
  ['Save', { Part: { Size: 1 } }, 'The WSDL gives Part no Size.'],
  ['Save', { Id: 1, id: 2 }, 'Save is given Id twice.'],
  ['Save', { 'a><b': 1 }, 'cannot be the name of a SOAP argument'],
  ['Save', { Note: '\0' }, 'a character that XML cannot carry'],
  ['Lost', {}, 'The WSDL lacks the message Gone of urn:t.'],
])('%s with %j is refused by name', ([name, data, message]) => {
  expect(() => writer.write(name, { data })).toThrow(message);
});

test('any text stays text, in an element and in an attribute', () => {
  const text = fc.string({
    unit: fc.constantFrom(...'<>&"\'\r\n\t ]å🙂', '<![CDATA[', '&amp;', '</Note>'),
    minLength: 1,
  });
  fc.assert(
    fc.property(text, (given) => {
      const save = parse('Save', { Note: given, '@kind': given }).firstChild.firstChild;
      expect([save.textContent, save.getAttribute('kind')]).toEqual([given, given]);
    }),
  );
});
