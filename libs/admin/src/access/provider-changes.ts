import { isDeepStrictEqual } from 'node:util';
import { type ProviderDefinition, signsPeopleIn } from '#auth';

/** Whose word is taken. New keys of the same provider let in nobody new. */
const sourceOf = (provider: ProviderDefinition) =>
  provider.protocol === 'oidc' ? [provider.metadataUrl] : [provider.metadataUrl, provider.entityId];

/** Whether a list that narrows, and leaves everything open if absent, now takes more. */
const takesMore = (before: string[] | undefined, after: string[] | undefined) =>
  before !== undefined && !after?.every((one) => before.includes(one));

const tenantsOf = (provider: ProviderDefinition) =>
  provider.protocol === 'oidc' ? provider.tenants : undefined;

/** A sentence for each way in which a provider vouches for more people than it did. */
export function providerChanges(
  name: string,
  before: ProviderDefinition | undefined,
  after: ProviderDefinition,
): string[] {
  if (signsPeopleIn(after) && !(before && signsPeopleIn(before)))
    return [`people may now sign in by ${name}.`];
  if (!before) return [];
  return [
    !isDeepStrictEqual(sourceOf(before), sourceOf(after)) && `${name} now trusts another issuer.`,
    takesMore(tenantsOf(before), tenantsOf(after)) && `${name} now accepts more tenants.`,
    takesMore(before.authnContexts, after.authnContexts) && `${name} now accepts more ways of signing in.`,
  ].filter((sentence) => sentence !== false);
}
