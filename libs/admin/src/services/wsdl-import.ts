import { DOMParser } from '@xmldom/xmldom';
import { UserError } from '#config';
import type { Imported } from './openapi-import.js';

const WSDL = 'http://schemas.xmlsoap.org/wsdl/';
const BINDINGS = { '1.1': `${WSDL}soap/`, '1.2': `${WSDL}soap12/` };

/** The operations of a WSDL 1.1 file, as a service's methods. */
export function importWsdl(text: string): Imported {
  const refuse = (message: string) => {
    throw new UserError(`It is not well-formed XML: ${message.replace(/^\[xmldom \w+\]\s*|\n.*/gs, '')}.`);
  };
  const wsdl = new DOMParser({
    errorHandler: { warning: refuse, error: refuse, fatalError: refuse },
  }).parseFromString(text, 'text/xml');
  const all = (namespace: string, name: string) => Array.from(wsdl.getElementsByTagNameNS(namespace, name));

  const [version, namespace] =
    Object.entries(BINDINGS).find(([, candidate]) => all(candidate, 'binding').length > 0) ?? [];
  if (!version || !namespace) throw new UserError('It is XML, but no WSDL 1.1 file with a SOAP binding.');

  const bindings = all(namespace, 'binding').map((binding) => binding.parentNode);
  const operations = all(WSDL, 'operation').filter((operation) => bindings.includes(operation.parentNode));
  return {
    baseUrl: all(namespace, 'address')[0]?.getAttribute('location') || undefined,
    soap: { wsdl: text, version },
    methods: Object.fromEntries(
      operations.map((operation) => [operation.getAttribute('name') ?? '', { request: 'data' }]),
    ),
  };
}
