import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { ApiError } from '#http';
import { Admission } from '../../auth/admission.js';
import { callableAmong } from '../../auth/callable.js';
import type { Sender } from '../../auth/sender.js';
import { admits } from '../../definition/access.js';
import { OWN_PATHS } from '../../definition/rules.js';
import { describeVersion, serverFactsOf } from '../../describe/openapi/document.js';
import { clientSchemesOf } from '../../describe/openapi/security.js';
import { Operations } from '../../describe/operations.js';
import { RequestRecord } from '../../execution/request-record.js';
import { jsonResponse, type PublishedResponse } from '../../http/response.js';
import { PatternMethods } from '../../patterns/pattern-methods.js';
import type { Endpoint } from '../../routing/endpoint.js';
import type { PublishedVersion } from '../../routing/published-api.js';
import { PREFIX } from '../../routing/routes.js';
import { signInPage, tryItPage } from './pages.js';

export const isDocumentation = (path: string): boolean =>
  path === OWN_PATHS.description || path === OWN_PATHS.tryIt || path === `${OWN_PATHS.tryIt}/`;

/** A version's OpenAPI document and try-it page, for those who may call its API. */
@Injectable()
export class Documentation {
  constructor(
    private readonly admission: Admission,
    private readonly operations: Operations,
    private readonly patterns: PatternMethods,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async answer(record: RequestRecord, version: PublishedVersion): Promise<PublishedResponse> {
    const { api } = version;
    const { basePath } = this.config.http;
    const root = `${basePath}${PREFIX}${api.name}/${version.name}`;
    const wantsPage = record.url.path !== OWN_PATHS.description;
    let sender: Sender;
    try {
      sender = await this.admission.admit(record.http, api, { access: version.readers }, record);
    } catch (error) {
      const isPerson = wantsPage && record.http.headers.accept?.includes('text/html');
      if (!(isPerson && error instanceof ApiError && error.code === 'Unauthorized')) throw error;
      const location = `${basePath}/auth/login?returnTo=${encodeURIComponent(root + OWN_PATHS.tryIt)}`;
      if (!version.readers.clients?.length) return { status: 302, headers: { location } };
      const page = signInPage(location);
      return { ...page, headers: { ...page.headers, ...error.headers } };
    }
    return wantsPage
      ? tryItPage(version, basePath, root + OWN_PATHS.description, this.schemesOf(version))
      : jsonResponse(JSON.stringify(await this.describe(sender, version)));
  }

  /** The ways in which a visitor may come to see more. They name no provider and no audience. */
  private schemesOf({ api, callers: { clients, knownTokens } }: PublishedVersion): Record<string, object> {
    const token = { type: 'http', scheme: 'bearer', description: "An identity provider's access token." };
    return {
      ...(clients?.length && clientSchemesOf(api.definition, serverFactsOf(this.config))),
      ...(knownTokens && { token }),
    };
  }

  /** Made anew each time, from the signatures as they are now. What a pattern publishes is shown only to its callers. */
  private async describe(sender: Sender, version: PublishedVersion): Promise<object> {
    const { api } = version;
    const callable = (some: Endpoint[]) => callableAmong(some, this.admission, sender, api);
    const endpoints = [
      ...(admits(api.access, sender.caller) ? version.endpoints : await callable(version.endpoints)),
      ...(await callable(await this.patterns.endpointsOf(version))),
    ];
    return describeVersion(version, await this.operations.describe(endpoints), serverFactsOf(this.config));
  }
}
