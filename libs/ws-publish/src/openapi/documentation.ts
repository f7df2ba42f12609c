import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { ApiError } from '#domain';
import { Catalog, MissingProcedureError, type Procedure } from '#procedures';
import { Admission } from '../admission.js';
import { OWN_PATHS } from '../apis/rules.js';
import type { Exchange } from '../exchange.js';
import { jsonReply, type Reply } from '../response/reply.js';
import type { PublishedVersion } from '../routing/published-api.js';
import { PREFIX } from '../routing/routes.js';
import { describeVersion } from './document.js';
import { signInPage, tryItPage } from './try-it.js';

export const isDocumentation = (path: string): boolean =>
  path === OWN_PATHS.description || path === OWN_PATHS.tryIt || path === `${OWN_PATHS.tryIt}/`;

/** A version's OpenAPI document and try-it page, for those who may call its API. */
@Injectable()
export class Documentation {
  constructor(
    private readonly admission: Admission,
    private readonly catalog: Catalog,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  async answer(exchange: Exchange, version: PublishedVersion): Promise<Reply> {
    const { api } = version;
    const { basePath } = this.config.http;
    const root = `${basePath}${PREFIX}${api.name}/${version.name}`;
    const wantsPage = exchange.address.path !== OWN_PATHS.description;
    try {
      await this.admission.admit(exchange, api, api.access);
    } catch (error) {
      const isPerson = wantsPage && exchange.request.headers.accept?.includes('text/html');
      if (!(isPerson && error instanceof ApiError && error.code === 'Unauthorized')) throw error;
      const location = `${basePath}/auth/login?returnTo=${encodeURIComponent(root + OWN_PATHS.tryIt)}`;
      if (!api.access.clients?.length) return { status: 302, headers: { location } };
      const page = signInPage(location);
      return { ...page, headers: { ...page.headers, ...error.headers } };
    }
    return wantsPage
      ? tryItPage(version, basePath, root + OWN_PATHS.description)
      : jsonReply(JSON.stringify(await this.describe(version)));
  }

  /** Made anew each time, from the signatures as they are now. */
  async describe(version: PublishedVersion): Promise<object> {
    const signatures = new Map<string, Procedure>();
    // One at a time, so that a large API does not take every connection when the catalog is cold.
    for (const { method } of version.endpoints) {
      try {
        signatures.set(method.procedure, await this.catalog.describe(method.procedure));
      } catch (error) {
        if (!(error instanceof MissingProcedureError)) throw error;
      }
    }
    return describeVersion(version, signatures, this.config);
  }
}
