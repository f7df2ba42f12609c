import type { Type } from '@nestjs/common';
import { MetadataScanner, Reflector } from '@nestjs/core';
import { z } from 'zod';
import type { Config } from '#config';
import { inputsOf, type RouteInputs } from '#http';
import { OperationMetadata, type OperationSpec } from './operation.js';
import { path } from './schemas.js';

const ROUTE_PARAMETER = /:(\w+)/g;

export function toJsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

const json = (schema: z.ZodType) => ({ 'application/json': { schema: toJsonSchema(schema) } });

const error = z.object({
  ErrorMessage: z.string(),
  ErrorCode: z.string(),
  Problems: z.array(z.object({ path, message: z.string() })).optional(),
});

function describeOperation(
  operationId: string,
  tag: string,
  { route, summary, response }: OperationSpec,
  { query, body }: RouteInputs,
) {
  const inPath = [...route.matchAll(ROUTE_PARAMETER)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const { properties = {}, required = [] } = query ? toJsonSchema(query) : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
  return {
    operationId,
    summary,
    tags: [tag],
    parameters: [...inPath, ...inQuery],
    requestBody: body && { required: true, content: json(body.schema) },
    responses: {
      ...(response
        ? { 200: { description: 'Done.', content: json(response) } }
        : { 204: { description: 'Done.' } }),
      default: { $ref: '#/components/responses/Error' },
    },
  };
}

/** The OpenAPI description of the controllers' routes, from their `@Operation`s. */
export function describeApi(controllers: Type[], { http, cookies }: Config): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const controller of controllers) {
    const tag = controller.name.replace('Controller', '');
    const handlers = controller.prototype as Record<string, unknown>;
    for (const name of new MetadataScanner().getAllMethodNames(handlers)) {
      const spec = new Reflector().get<OperationSpec | undefined>(OperationMetadata, handlers[name] as Type);
      if (!spec) continue;
      const operations = (paths[spec.route.replace(ROUTE_PARAMETER, '{$1}')] ??= {});
      operations[spec.verb.toLowerCase()] = describeOperation(name, tag, spec, inputsOf(handlers, name));
    }
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'Procgate administration',
      version: '1',
      description: 'Every route needs the function Administer.',
    },
    servers: [{ url: http.publicUrl }],
    security: [{ adminToken: [] }, { session: [] }],
    paths,
    components: {
      securitySchemes: {
        adminToken: { type: 'http', scheme: 'bearer', description: 'PROCGATE_ADMIN_TOKEN' },
        session: { type: 'apiKey', in: 'cookie', name: cookies.sessionName },
      },
      responses: { Error: { description: 'A refusal or a failure.', content: json(error) } },
    },
  };
}
