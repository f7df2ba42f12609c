import type { Contract } from '#procedures';

const BODY_COLUMNS = ['ResponseJson', 'ResponseText', 'ResponseBinary'] as const;
const HEADER_COLUMNS = ['HttpHeaderName', 'HttpHeaderValue'];

/** What a method's procedure or an error procedure may return. */
export const RESPONSE_CONTRACT = {
  sets: {
    body: { label: 'response body', anyOf: BODY_COLUMNS, rows: 'one' },
    status: { label: 'status code', anyOf: ['HttpStatusCode'], rows: 'one' },
    headers: { label: 'response headers', anyOf: HEADER_COLUMNS, allOf: ['HttpHeaderName'], rows: 'many' },
  },
} as const satisfies Contract;

const SET_COLUMNS = Object.values(RESPONSE_CONTRACT.sets).flatMap(({ anyOf }) => anyOf);

/** For each column, whether it is the contract's rather than data. `ContentType` is so only beside a body. */
export function contractColumnsAmong(
  columns: { name: string }[],
  nameKey: (name: string) => string,
): boolean[] {
  const keys = columns.map(({ name }) => nameKey(name));
  const hasBody = BODY_COLUMNS.some((name) => keys.includes(nameKey(name)));
  const owned = [...SET_COLUMNS, ...(hasBody ? ['ContentType', 'Encoding'] : [])].map(nameKey);
  return keys.map((key) => owned.includes(key));
}

const CONTRACT_COLUMN = new RegExp(`\\b(${SET_COLUMNS.join('|')})\\b`, 'i');

/** Whether the text of a T-SQL `SELECT` names one of the contract's columns. */
export const selectsContractColumn = (select: string): boolean => CONTRACT_COLUMN.test(select);

const NOT_DATA = new RegExp(`\\b(${SET_COLUMNS.join('|')}|for\\s+json)\\b|\\*\\s*from\\s*[#@]`, 'i');

/** Whether the text of a T-SQL `SELECT` is clearly of ordinary rows. What a temp table holds cannot be told. */
export const selectsData = (select: string): boolean => !NOT_DATA.test(select);
