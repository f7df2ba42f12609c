import { HTTP_HEADER_TABLE, type InputTable } from '#procedures';

export const QUERY_TABLE: InputTable = {
  name: 'QueryStringParameter',
  columns: [
    { name: 'QueryStringKey', kind: 'text' },
    { name: 'QueryStringValue', kind: 'text' },
  ],
};

/** What Procgate gives a published procedure, beyond what it gives every procedure. No caller may set these. */
export const OWNED_NAMES = [
  'ClientId',
  'RequestBodyText',
  'RequestBodyBinary',
  HTTP_HEADER_TABLE.name,
  QUERY_TABLE.name,
];
