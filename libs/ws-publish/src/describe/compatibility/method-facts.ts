import { type CallSignature, type CheckContext, definitionsIn } from '#definitions';
import { type Binding, bindingsOf } from '#domain';
import type { Operation } from '../../contracts/contract.js';
import { contractOf } from '../../contracts/contracts.js';
import { describedOverloads, objectOf, plainSchemas } from '../../contracts/plain/describe.js';
import { openSlotsOf } from '../../contracts/plain/overloads.js';
import { anyOf, type Components } from '../../contracts/schemas.js';
import { unlessEmpty } from '../../definition/access.js';
import type { ApiDefinition } from '../../definition/api.js';
import { admittedGrantees } from '../../definition/client.js';
import { bindingsFor, isPlain, type Method, type PlainMethod } from '../../definition/method.js';
import type { Session, SessionDefinition } from '../../definition/session.js';
import type { PublishedVersion } from '../../routing/published-api.js';
import { feedItemOf } from '../feed/model.js';
import { granteesOfLive } from '../live-methods.js';
import type { DescribedParts } from '../openapi/document.js';
import type { WrittenFacts } from './saved-document.js';
import { undescribedParts } from './undescribed.js';

/** The parameters that a caller cannot fill: those of the method's `bind`, of its contract and of its job. */
function bindOf({ endpoint: { method }, procedures }: Operation, context: CheckContext) {
  const job = definitionsIn<Pick<ApiDefinition, 'bind'>>('jobs', context).get(method.job ?? '');
  const byOverload = procedures.map((procedure) => [
    ...bindingsFor(method, procedure),
    ...bindingsOf(job?.bind),
  ]);
  const isPartial = ({ key }: Binding) =>
    byOverload.some((own) => !own.some((one) => one.key === key)) || undefined;
  return Object.fromEntries(
    byOverload
      .flat()
      .filter(({ source }) => source !== 'request' && source !== 'run.status')
      .map((binding) => [binding.name, { from: binding.source, isPartial: isPartial(binding) }]),
  );
}

const asWritten = ({ settings, role, searchPath }: Session): SessionDefinition => ({
  settings: unlessEmpty(
    Object.fromEntries(
      settings.map(({ name, source, isRequired }) => [name, { from: source, required: isRequired }]),
    ),
  ),
  role,
  searchPath,
});

function otherAddresses({ api: { definition } }: PublishedVersion, operation: Operation): string[] {
  const { method, name } = operation.endpoint;
  const item = definition.odata && method.verb === 'GET' ? feedItemOf(operation) : undefined;
  return [
    ...(item ? [`the OData feed's ${item.key ? 'entity set' : 'function'} ${item.name}`] : []),
    ...(definition.mcp && isPlain(method) && !method.verify ? [`the MCP tool ${name}`] : []),
  ];
}

function overloadsInUrl(method: Method, operation: Operation, components: Components) {
  if (!isPlain(method) || operation.procedures.length < 2 || !['GET', 'DELETE'].includes(method.verb))
    return undefined;
  const schemas = plainSchemas(method, components);
  return anyOf(
    describedOverloads(method, operation).map((one) => objectOf(openSlotsOf(one, method), method, schemas)),
  );
}

const signaturesOf = (method: PlainMethod, operation: Operation): string[] =>
  describedOverloads(method, operation).map((one) =>
    openSlotsOf(one, method)
      .map(({ name, mustBeSent }) => (mustBeSent ? name : `${name}?`))
      .join(', '),
  );

/** As the routine has it, whatever `requestSchema` says. */
function ownBodyOf(operation: Operation, components: Components) {
  const method = { ...operation.endpoint.method, requestSchema: undefined };
  return contractOf(method).outline(method, operation, components, method.path.pathNames)
    .requestBody as WrittenFacts['body'];
}

/** What a comparison needs to know of a method, and OpenAPI has no place for. */
export function methodFacts(
  version: PublishedVersion,
  operation: Operation,
  { outline, responses, components }: DescribedParts,
  context: CheckContext,
): WrittenFacts {
  const { endpoint, procedures } = operation;
  const { method } = endpoint;
  const [first]: CallSignature[] = procedures;
  const { grantees, needs } = granteesOfLive(operation);
  const { credentials, ...verify } = method.verify ?? {};
  const isDeclared = method.responseSchema !== undefined || method.responseType !== undefined;
  return {
    method: endpoint.name,
    routine: first?.name ?? method.procedure,
    path: method.path.text,
    contract: method.contract,
    callers: admittedGrantees(grantees, needs, context),
    needs: unlessEmpty(needs),
    bind: unlessEmpty(bindOf(operation, context)),
    session: method.session && asWritten(method.session),
    verify: unlessEmpty(verify),
    alsoAs: unlessEmpty(otherAddresses(version, operation)),
    csv: outline.formats && method.csvDialect,
    errors: unlessEmpty(Object.fromEntries(method.errors)),
    overloads: overloadsInUrl(method, operation, components),
    signatures: isPlain(method) ? signaturesOf(method, operation) : undefined,
    body: method.requestSchema && (ownBodyOf(operation, components) ?? null),
    result: isDeclared && method.response !== 'file' ? outline.result : undefined,
    outcome: method.job === undefined || method.verify ? undefined : (responses as WrittenFacts['outcome']),
    // The sender of a webhook is told only that its delivery is stored.
    undescribed:
      method.job !== undefined && method.verify ? undefined : unlessEmpty(undescribedParts(operation)),
    declaredBy: method.responseSchema ? 'responseSchema' : method.queryRules?.columns && 'query.columns',
  };
}
