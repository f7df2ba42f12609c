import type { Tool } from '@modelcontextprotocol/server';
import { Injectable } from '@nestjs/common';
import { Catalog, type JsonObject, MissingProcedureError, toJson } from '#procedures';
import { Admission } from '../admission.js';
import type { PlainMethod } from '../apis/method.js';
import { MethodRunner } from '../method-runner.js';
import { countArrival } from '../monitoring/metrics.js';
import { record } from '../monitoring/traffic.js';
import { callableAmong } from '../openapi/callable.js';
import { Operations } from '../openapi/operations.js';
import { plainPlan } from '../plain/plan.js';
import { tooLarge } from '../request/body.js';
import { RequestContext } from '../request-context.js';
import { RequestLog } from '../request-log/request-log.js';
import { Refusals } from '../response/refusals.js';
import type { PublishedResponse } from '../response/response.js';
import type { Endpoint } from '../routing/endpoint.js';
import type { PublishedApi, PublishedVersion } from '../routing/published-api.js';
import { nothingHere } from '../routing/unmatched.js';
import { bodyOfCall } from './arguments.js';
import type { Batch } from './batch.js';
import { failed, sizeOf, succeeded, type ToolResult } from './result.js';
import { ToolNameStore } from './tool-name-store.js';
import { describeTool } from './tools.js';

/** A version's plain methods as tools. Each call is admitted, run, refused and logged as a request is. */
@Injectable()
export class Toolbox {
  constructor(
    private readonly admission: Admission,
    private readonly names: ToolNameStore,
    private readonly catalog: Catalog,
    private readonly operations: Operations,
    private readonly methods: MethodRunner,
    private readonly refusals: Refusals,
    private readonly requestLog: RequestLog,
  ) {}

  /** Those that the sender may call. */
  async list(carrier: RequestContext, version: PublishedVersion): Promise<Tool[]> {
    const { api } = version;
    const names = await this.names.toolsOf(version);
    const operations = await this.operations.describe(
      await callableAmong([...names.keys()], this.admission, carrier, api),
    );
    return operations.map((one) => describeTool(names.get(one.endpoint) ?? '', one, api.definition));
  }

  /** Undefined if the sender has no such tool. */
  async find(
    carrier: RequestContext,
    version: PublishedVersion,
    name: string,
  ): Promise<Endpoint | undefined> {
    const names = await this.names.toolsOf(version);
    const named = [...names.keys()].filter((endpoint) => names.get(endpoint) === name);
    return (await callableAmong(named, this.admission, carrier, version.api))[0];
  }

  async call(
    carrier: RequestContext,
    api: PublishedApi,
    endpoint: Endpoint,
    given: JsonObject,
    batch: Batch,
  ): Promise<ToolResult> {
    const { request, response, address } = carrier;
    const context = new RequestContext(request, response, { ...address, query: '' }, carrier);
    context.endpoint = endpoint;
    context.caller = carrier.caller;
    countArrival();
    try {
      batch.refuseIfFull();
      const { status, body } = await this.run(context, api, endpoint, given);
      const result = await succeeded(body);
      batch.add(sizeOf(result));
      record(context, status, this.requestLog);
      return result;
    } catch (error) {
      context.failure = error;
      // An error procedure may choose any status, and the call has failed all the same.
      const { status, body } = await this.refusals.response(context, error);
      record(context, status, this.requestLog);
      const result = failed(body?.toString() || 'The call failed.');
      return batch.tryToAdd(sizeOf(result))
        ? result
        : failed("The call failed, and the batch's answer has no room for the reason.");
    }
  }

  private async run(
    context: RequestContext,
    api: PublishedApi,
    endpoint: Endpoint,
    given: JsonObject,
  ): Promise<PublishedResponse> {
    const method = endpoint.method as PlainMethod;
    await this.admission.admit(context, api, endpoint.access);
    const procedures = await this.catalog.overloads(method.procedure).catch((error: unknown) => {
      throw error instanceof MissingProcedureError && method.without ? nothingHere() : error;
    });
    context.parsedBody = bodyOfCall(given, method, plainPlan(method, procedures).overloads);
    const body = toJson(context.parsedBody);
    const maxBytes = endpoint.maxRequestBytes ?? Infinity;
    if (Buffer.byteLength(body) > maxBytes) throw tooLarge(maxBytes);
    context.body = body;
    return await this.methods.run(context, { endpoint, pathValues: [] });
  }
}
