import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { ApiError } from '#http';
import { Admission } from '../admission.js';
import { admits } from '../apis/access.js';
import { OWN_PATHS } from '../apis/rules.js';
import type { RequestContext } from '../request-context.js';
import { jsonResponse, type PublishedResponse } from '../response/response.js';
import { Routines } from '../routines/routines.js';
import type { Endpoint } from '../routing/endpoint.js';
import type { PublishedVersion } from '../routing/published-api.js';
import { PREFIX } from '../routing/routes.js';
import { callableAmong } from './callable.js';
import { describeVersion } from './document.js';
import { Operations } from './operations.js';
import { signInPage, tryItPage } from './try-it.js';

export const isDocumentation = (path: string): boolean =>
  path === OWN_PATHS.description || path === OWN_PATHS.tryIt || path === `${OWN_PATHS.tryIt}/`;

/** A version's OpenAPI document and try-it page, for those who may call its API. */
@Injectable()
export class Documentation {
  constructor(
    private readonly admission: Admission,
    private readonly operations: Operations,
    private readonly routines: Routines,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async answer(context: RequestContext, version: PublishedVersion): Promise<PublishedResponse> {
    const { api } = version;
    const { basePath } = this.config.http;
    const root = `${basePath}${PREFIX}${api.name}/${version.name}`;
    const wantsPage = context.address.path !== OWN_PATHS.description;
    try {
      await this.admission.admit(context, api, version.readers);
    } catch (error) {
      const isPerson = wantsPage && context.request.headers.accept?.includes('text/html');
      if (!(isPerson && error instanceof ApiError && error.code === 'Unauthorized')) throw error;
      const location = `${basePath}/auth/login?returnTo=${encodeURIComponent(root + OWN_PATHS.tryIt)}`;
      if (!version.readers.clients?.length) return { status: 302, headers: { location } };
      const page = signInPage(location);
      return { ...page, headers: { ...page.headers, ...error.headers } };
    }
    return wantsPage
      ? tryItPage(version, basePath, root + OWN_PATHS.description)
      : jsonResponse(JSON.stringify(await this.describe(context, version)));
  }

  /** Made anew each time, from the signatures as they are now. What a pattern publishes is shown only to its callers. */
  private async describe(context: RequestContext, version: PublishedVersion): Promise<object> {
    const { api } = version;
    const callable = (some: Endpoint[]) => callableAmong(some, this.admission, context, api);
    const endpoints = [
      ...(admits(api.access, context.caller) ? version.endpoints : await callable(version.endpoints)),
      ...(await callable(await this.routines.endpointsOf(version))),
    ];
    return describeVersion(version, await this.operations.describe(endpoints), this.config);
  }
}
