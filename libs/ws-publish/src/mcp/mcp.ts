import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { log } from '#runtime';
import { isDatabaseOutage } from '#database';
import { UnavailableError } from '#procedures';
import { ApiError } from '#http';
import { Callers, requiredClaimValues } from '#domain';
import { Admission } from '../admission.js';
import { type Access, admits } from '../apis/access.js';
import { MCP_PATH } from '../apis/rules.js';
import { charsetOf, decodeBody } from '../charsets.js';
import { BodyBudget } from '../limits/body-budget.js';
import { ValueBudget } from '../limits/value-budget.js';
import { MethodRunner } from '../method-runner.js';
import type { RequestContext } from '../request-context.js';
import { invalidBody, readBytes } from '../request/body.js';
import { checkLimits } from '../request/json-text.js';
import { jsonResponse, type PublishedResponse } from '../response/response.js';
import type { PublishedVersion } from '../routing/published-api.js';
import { PREFIX } from '../routing/routes.js';
import { answerUnmatched, nothingHere } from '../routing/unmatched.js';
import { Batch } from './batch.js';
import { InvalidMessages, readMessages } from './messages.js';
import type { Service } from './protocol.js';
import { Toolbox } from './toolbox.js';

const WELL_KNOWN = '/.well-known/oauth-protected-resource';
/** Below the endpoint, where it is reached even if only `/ws` is passed on to Procgate. */
const METADATA_PATH = MCP_PATH + WELL_KNOWN;

export const isMcp = (path: string): boolean =>
  path === MCP_PATH || path === `${MCP_PATH}/` || path === METADATA_PATH;

/** The SDK passes on whatever an error says. */
function discreet(error: unknown, { traceId }: RequestContext): Error {
  if (error instanceof ApiError) return new Error(error.message);
  log.error({ traceId, err: error }, 'The MCP tools could not be described');
  return new Error(
    error instanceof UnavailableError || isDatabaseOutage(error)
      ? 'The database is busy or not available. Try again soon.'
      : 'An internal error occurred.',
  );
}

/** A version's MCP endpoint: who may reach it, what one POST may take, and where a token is to be had. */
@Injectable()
export class Mcp {
  /** The answers that wait for the rest of their batch. */
  private readonly heldAnswers: BodyBudget;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly admission: Admission,
    private readonly callers: Callers,
    private readonly methods: MethodRunner,
    private readonly toolbox: Toolbox,
  ) {
    this.heldAnswers = new BodyBudget(config.publishing.maxPendingResponseBytes);
  }

  /** Our own address for what RFC 9728 puts at the root of the site. */
  metadataAddress(url: string): string | undefined {
    const root = WELL_KNOWN + this.config.http.basePath;
    return url.startsWith(root + PREFIX) && url.endsWith(MCP_PATH)
      ? url.slice(root.length) + WELL_KNOWN
      : undefined;
  }

  async answer(context: RequestContext, version: PublishedVersion): Promise<PublishedResponse> {
    const { verb, address, request } = context;
    if (address.path === METADATA_PATH)
      return context.onlyReads ? this.metadata(version) : answerUnmatched(verb, address.path, ['GET']);
    if (verb !== 'POST') return answerUnmatched(verb, address.path, ['POST']);
    this.checkOrigin(context, version);
    await this.admit(context, version, false);

    const claim = this.methods.bodies.claim();
    const answersClaim = this.heldAnswers.claim();
    try {
      const { maxRequestBytes, maxResponseBytes, maxArrayLength, maxRequestValues } = this.config.publishing;
      const bytes = await readBytes(request, version.api.definition.maxRequestSize ?? maxRequestBytes, claim);
      const body = decodeBody(bytes, charsetOf(request.headers['content-type']));
      context.values = new ValueBudget(maxRequestValues);
      context.values.countJson(body);
      checkLimits(body, maxArrayLength, invalidBody);
      const messages = readMessages(body);
      const batch = new Batch(messages.count, maxResponseBytes, answersClaim);
      const { speakMcp } = await import('./protocol.js');
      return await speakMcp(request, messages, this.serviceFor(context, version, batch));
    } catch (error) {
      if (!(error instanceof InvalidMessages)) throw error;
      const { code, message } = error;
      context.failure = invalidBody(message);
      return jsonResponse(JSON.stringify({ jsonrpc: '2.0', error: { code, message }, id: null }), 400);
    } finally {
      claim.release();
      answersClaim.release();
    }
  }

  /** A page that has had its own name pointed at this server is same-origin to the browser, and must be refused. */
  private checkOrigin({ request: { headers } }: RequestContext, { api }: PublishedVersion): void {
    const known = [this.config.http.publicOrigin, ...(api.definition.cors?.origins ?? [])];
    if (headers.origin !== undefined && !known.includes(headers.origin) && !known.includes('*'))
      throw new ApiError('Forbidden', 'This request came from another site, and is refused.');
  }

  private async admit(context: RequestContext, version: PublishedVersion, isCounted: boolean): Promise<void> {
    const { api, callers, routineAccesses, endpoints } = version;
    const { headers } = context.request;
    // Credentials that are sent must be right, or a client would never learn that its token has expired.
    const isOpen = [...routineAccesses, ...endpoints.map(({ access }) => access)].some(
      ({ anonymous }) => anonymous,
    );
    const hasCredentials = (headers.authorization ?? headers[api.apiKey?.header ?? '']) !== undefined;
    const access: Access =
      (callers.anonymous ?? (isOpen && !hasCredentials))
        ? { ...callers, anonymous: true, grantees: [{ kind: 'everyone' }] }
        : callers;
    try {
      await this.admission.admit(context, api, access, isCounted);
    } catch (error) {
      if (error instanceof ApiError && error.headers['WWW-Authenticate'] && callers.knownTokens) {
        // MCP clients read only a challenge that begins with Bearer.
        const challenge = error.headers['WWW-Authenticate'].replace(/^.*?(?=Bearer )/, '');
        error.headers['WWW-Authenticate'] =
          `${challenge}, resource_metadata="${this.rootOf(version)}${METADATA_PATH}"`;
      }
      throw error;
    }
  }

  private serviceFor(context: RequestContext, version: PublishedVersion, batch: Batch): Service {
    const { api } = version;
    const inTurn = <Result>(work: () => Promise<Result>) =>
      batch.inTurn(async () => {
        if (context.callerHasLeft) throw new Error('The caller has left.');
        try {
          return await work();
        } catch (error) {
          throw discreet(error, context);
        }
      });
    let listing: ReturnType<Service['list']> | undefined;
    return {
      info: { name: api.name, title: api.definition.title, version: version.name },
      // The description is part of the documentation, which the caller of a single method may not read.
      instructions: admits(version.readers, context.caller) ? api.definition.description : undefined,
      list: () =>
        inTurn(async () => {
          batch.refuseIfFull();
          await this.admit(context, version, true);
          const tools = await (listing ??= this.toolbox.list(context, version));
          batch.add(Buffer.byteLength(JSON.stringify(tools)));
          return tools;
        }),
      call: (name, given) =>
        inTurn(async () => {
          const endpoint = await this.toolbox.find(context, version, name);
          return endpoint && this.toolbox.call(context, api, endpoint, given, batch);
        }),
    };
  }

  /** RFC 9728: where a client gets a token for this endpoint. */
  private async metadata(version: PublishedVersion): Promise<PublishedResponse> {
    const rules = version.callers.knownTokens;
    if (!rules) throw nothingHere();
    const issuers = await Promise.all(rules.map(({ provider }) => this.callers.issuersOf(provider))).catch(
      (cause: unknown) => {
        throw new ApiError('Unavailable', 'The identity provider does not answer.', {
          cause: cause as Error,
        });
      },
    );
    const scopes = rules.flatMap((rule) => requiredClaimValues(rule, ['scp', 'scope']));
    return jsonResponse(
      JSON.stringify({
        resource: this.rootOf(version) + MCP_PATH,
        resource_name: version.api.definition.title ?? version.api.name,
        authorization_servers: [...new Set(issuers.flat())],
        scopes_supported: scopes.length > 0 ? [...new Set(scopes)] : undefined,
        bearer_methods_supported: ['header'],
      }),
    );
  }

  private rootOf({ api, name }: PublishedVersion): string {
    return `${this.config.http.publicUrl}${PREFIX}${api.name}/${name}`;
  }
}
