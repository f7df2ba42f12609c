import { Injectable } from '@nestjs/common';
import { Catalog } from '#procedures';
import { validate } from '#definitions';
import { invalidBody } from '#http';
import { describeGrantee } from '#domain';
import { apisKind, MethodLookup, type ServedMethod, PublishedMethods } from '#ws-publish';
import { orNotFound } from '../api/schemas.js';
import { MethodTraffic } from '../traffic/method-traffic.js';
import type { MethodKey, PreviewRequest, RequestCheck } from './apis.dto.js';

const NO_TRAFFIC = { requests: 0, refused: 0, failed: 0, meanMs: null };

/** Who may call a method, in the short form that this route was released with. The access table has the full one. */
const describeAccess = ({ grantees }: ServedMethod['endpoint']['access']): string[] =>
  grantees.flatMap((grantee) => {
    if (grantee.kind === 'token') return `tokens of ${grantee.rule.provider}`;
    return grantee.kind === 'administrators' || 'via' in grantee ? [] : describeGrantee(grantee);
  });

@Injectable()
export class ApisService {
  constructor(
    private readonly publishedMethods: PublishedMethods,
    private readonly lookup: MethodLookup,
    private readonly traffic: MethodTraffic,
    private readonly catalog: Catalog,
  ) {}

  async listMethods(api: string) {
    const served = await this.publishedMethods.served(api);
    const recent = served.length > 0 ? await this.traffic.recent(api) : undefined;
    const items = served.map(({ version, endpoint: { name, method, access } }) => ({
      version,
      method: name,
      verb: method.verb,
      path: method.path.text,
      routine: method.procedure,
      callers: describeAccess(access),
      ...(recent?.get(`${version}/${name}`) ?? NO_TRAFFIC),
    }));
    return { items };
  }

  async getBlankRequest(api: string, wanted: MethodKey) {
    const found = await this.find(api, wanted);
    return {
      ...(await this.publishedMethods.blankRequest(found.endpoint)),
      callers: describeAccess(found.endpoint.access),
    };
  }

  async getRequestForm(api: string, wanted: MethodKey) {
    const found = await this.find(api, wanted);
    return { ...(await this.lookup.formOf(found)), callers: describeAccess(found.endpoint.access) };
  }

  async checkRequest(api: string, request: RequestCheck) {
    return { problem: (await this.lookup.detourOf(await this.find(api, request), request)) ?? null };
  }

  async listRoutines() {
    await this.catalog.forgetIfChanged();
    return { items: (await this.catalog.routines()).map(({ ids, ...routine }) => routine) };
  }

  async previewRoutines({ body, version }: PreviewRequest) {
    const checked = validate(apisKind.schema, body);
    if (checked.problems) throw invalidBody(checked.problems);
    return { items: await this.publishedMethods.preview(checked.value, version) };
  }

  private async find(api: string, wanted: MethodKey): Promise<ServedMethod> {
    const found = (await this.publishedMethods.served(api)).find(
      ({ version, endpoint }) =>
        version === wanted.version && endpoint.name === wanted.method && endpoint.method.verb === wanted.verb,
    );
    return orNotFound(found, 'method');
  }
}
