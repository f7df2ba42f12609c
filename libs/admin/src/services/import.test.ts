import { expect, test } from 'vitest';
import { servicesKind } from '#ws-call';
import { importOpenApi } from './openapi-import.js';
import { importWsdl } from './wsdl-import.js';

const valid = (imported) => {
  const service = JSON.parse(JSON.stringify(imported));
  servicesKind.schema.parse(service);
  return service;
};

test('OpenAPI 3: server variables, shared and referenced parameters, bodies', () => {
  const imported = importOpenApi(`
    openapi: 3.1.0
    servers: [{ url: 'https://{region}.example.com/v2', variables: { region: { default: eu } } }]
    paths:
      /owners/{owner-id}:
        parameters: [{ name: owner-id, in: path }, { $ref: '#/components/parameters/Size' }]
        get: { operationId: getOwner, summary: One owner, parameters: [{ name: X-Trace, in: header }] }
        put: { requestBody: { $ref: '#/components/requestBodies/Owner' } }
    components:
      parameters:
        Size: { name: 'page[size]', in: query }`);
  const path = '/owners/{owner_id}?page%5Bsize%5D={page_size}';
  expect(valid(imported)).toEqual({
    baseUrl: 'https://eu.example.com/v2',
    methods: {
      getOwner: { verb: 'GET', path, description: 'One owner' },
      'PUT /owners/{owner-id}': { verb: 'PUT', path, request: 'raw' },
    },
  });
});

test('Swagger 2, as JSON', () => {
  const post = { operationId: 'add', parameters: [{ name: 'owner', in: 'body' }] };
  const text = JSON.stringify(
    {
      swagger: '2.0',
      host: 'example.com',
      basePath: '/api',
      schemes: ['http', 'https'],
      paths: { '/owners': { post } },
    },
    null,
    '\t',
  );
  expect(valid(importOpenApi(text))).toEqual({
    baseUrl: 'https://example.com/api',
    methods: { add: { verb: 'POST', path: '/owners', request: 'raw' } },
  });
});

test('WSDL: the operations of the SOAP binding, its version and address', () => {
  const wsdl = `<w:definitions xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap12/">
    <w:binding name="Soap"><s:binding/><w:operation name="Add"><s:operation soapAction="add"/></w:operation></w:binding>
    <w:binding name="Http"><w:operation name="NotSoap"/></w:binding>
    <w:service><w:port><s:address location="https://example.com/sums"/></w:port></w:service>
  </w:definitions>`;
  expect(valid(importWsdl(wsdl))).toEqual({
    baseUrl: 'https://example.com/sums',
    soap: { wsdl, version: '1.2' },
    methods: { Add: { request: 'data' } },
  });
});

test.for([
  [importOpenApi, 'just: yaml', 'it has no paths'],
  [
    importOpenApi,
    "paths: { /a: { $ref: 'other.yaml#/a' } }",
    'refers to other.yaml#/a, which is not in the file',
  ],
  [importOpenApi, "paths: { /a: { $ref: '#/paths/~1a' } }", 'refers to #/paths/~1a'],
  [importWsdl, '<html></html>', 'no WSDL 1.1 file'],
  [importWsdl, '<a><b></a>', 'not well-formed'],
])('a file that cannot be imported says why, case %#', ([read, text, reason]) => {
  expect(() => read(text)).toThrow(reason);
});
