import type { CheckContext } from '#definitions';
import { noneIfMissing } from '#procedures';
import type { Operation } from '../../contracts/contract.js';
import { contractOf } from '../../contracts/contracts.js';
import { routineNamesOf, signaturesOf } from '../../contracts/signatures.js';
import { PublishedApi, type PublishedVersion } from '../../routing/published-api.js';
import { apisKind } from '../apis-kind.js';
import { liveMethods } from '../live-methods.js';
import { describeVersion } from '../openapi/document.js';
import { firstSetsOf } from '../operations.js';
import { methodFacts } from './method-facts.js';
import { EXTENSION, FORMAT } from './saved-document.js';

/** A version's document as `procgate openapi` gives it. */
export interface WrittenDocument {
  api: string;
  version: string;
  text: string;
  /** The methods that it lacks, since their routines are missing or do not suit them. */
  leftOut: string[];
}

/** With relative addresses, so that a document is the same wherever it is written. */
const ANY_SERVER = { publicUrl: '', sessionCookie: 'procgate_session', takesCertificates: false };

/** By code unit, which is the same on every machine. */
const by =
  <Item>(keyOf: (item: Item) => string) =>
  (one: Item, other: Item) =>
    Number(keyOf(one) > keyOf(other)) - Number(keyOf(one) < keyOf(other));

/** `apply` stores no change to the order of keys, so two databases may have one definition in two orders. */
function withSortedKeys<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(withSortedKeys) as Value;
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return value;
  const entries = Object.entries(value).sort(by(([key]) => key));
  return Object.fromEntries(entries.map(([key, item]) => [key, withSortedKeys<unknown>(item)])) as Value;
}

/** In an order that owes nothing to the database's collation, or to which routine was created first. */
async function operationsOf(version: PublishedVersion, context: CheckContext): Promise<Operation[]> {
  const { methods } = await liveMethods(version, context);
  const endpoints = methods.map(({ endpoint }) => endpoint).sort(by(({ name }) => name));
  const overloads = await context.catalog.prefetch(routineNamesOf(endpoints.map(({ method }) => method)));
  const operations: Operation[] = [];
  for (const endpoint of endpoints) {
    const { method } = endpoint;
    const found = await signaturesOf(method, context, overloads).catch(noneIfMissing);
    const signatures = found.toSorted(by(({ identity }) => identity));
    const procedures = contractOf(method).runnable(method, signatures);
    operations.push({
      endpoint,
      signatures,
      procedures,
      firstSets: await firstSetsOf(method, procedures, context.catalog),
    });
  }
  return operations;
}

async function writtenDocument(version: PublishedVersion, context: CheckContext): Promise<WrittenDocument> {
  const { api } = version;
  const all = await operationsOf(version, context);
  const operations = all.filter(({ procedures }) => procedures.length > 0);
  const document = describeVersion(version, operations, ANY_SERVER, (operation, parts) => ({
    [EXTENSION]: methodFacts(version, operation, parts, context),
  }));
  const own = { format: FORMAT, api: api.name, version: version.name, origins: api.definition.cors?.origins };
  return {
    api: api.name,
    version: version.name,
    text: `${JSON.stringify({ ...document, [EXTENSION]: own }, null, 2)}\n`,
    leftOut: all.flatMap(({ endpoint, procedures }) => (procedures.length === 0 ? endpoint.name : [])),
  };
}

/** The documents of all versions, or of those that `isWanted`. The same definitions and routines give the same bytes. */
export async function writtenDocuments(
  context: CheckContext,
  isWanted: (name: string) => boolean = () => true,
): Promise<WrittenDocument[]> {
  const documents: WrittenDocument[] = [];
  for (const [name, definition] of context.all(apisKind)) {
    for (const version of new PublishedApi(name, withSortedKeys(definition)).versions.values())
      if (isWanted(`${name}/${version.name}`)) documents.push(await writtenDocument(version, context));
  }
  return documents;
}
