import { ApiError } from '#http';
import type { Admission } from '../admission.js';
import { admits } from '../apis/access.js';
import { RequestContext } from '../request-context.js';
import type { Endpoint } from '../routing/endpoint.js';
import type { PublishedApi } from '../routing/published-api.js';

/**
 * The endpoints that would admit the sender of a request, which has itself been admitted. Each is asked by its own
 * rules, since a token that is a user to one method may be nobody to another. No rate limit counts this.
 */
export async function callableAmong(
  endpoints: Endpoint[],
  admission: Admission,
  { request, response, address, caller }: RequestContext,
  api: PublishedApi,
): Promise<Endpoint[]> {
  async function isAdmitted({ access }: Endpoint): Promise<boolean> {
    // A stranger's wrong secret has been counted as a failure once already.
    if (!caller) return admits(access, caller);
    // A header may come with the call, though it did not with this request.
    const needs = access.needs.filter((source) => !source.startsWith('header.'));
    try {
      await admission.admit(new RequestContext(request, response, address), api, { ...access, needs }, false);
      return true;
    } catch (error) {
      if (error instanceof ApiError && (error.code === 'Unauthorized' || error.code === 'Forbidden'))
        return false;
      throw error;
    }
  }

  const verdicts = new Map<string, boolean>();
  const callable: Endpoint[] = [];
  for (const endpoint of endpoints) {
    const rules = JSON.stringify(endpoint.access);
    if (!verdicts.has(rules)) verdicts.set(rules, await isAdmitted(endpoint));
    if (verdicts.get(rules)) callable.push(endpoint);
  }
  return callable;
}
