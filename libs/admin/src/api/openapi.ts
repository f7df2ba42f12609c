import { RequestMethod, type Type } from '@nestjs/common';
import { METHOD_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import { z } from 'zod';
import type { Config } from '#config';
import { routeSchemas } from '#http';
import { OPERATION, type OperationSpec } from './operation.js';
import { path } from './shapes.js';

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

function describe(
  route: string,
  operationId: string,
  tag: string,
  { summary, query, body, response }: OperationSpec & ReturnType<typeof routeSchemas>,
) {
  const inPath = [...route.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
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
    requestBody: body && { required: true, content: json(body) },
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
    const members = Object.getOwnPropertyDescriptors(controller.prototype as object);
    for (const [name, { value }] of Object.entries(members)) {
      const read = (key: string | symbol, target: unknown = value) =>
        Reflect.getMetadata(key, target as object) as unknown;
      const spec = read(OPERATION) as OperationSpec | undefined;
      if (!spec) continue;
      const parts = [read(PATH_METADATA, controller), read(PATH_METADATA)].filter((part) => part !== '/');
      const route = `/${parts.join('/')}`.replace(/:(\w+)/g, '{$1}');
      const verb = RequestMethod[read(METHOD_METADATA) as RequestMethod].toLowerCase();
      (paths[route] ??= {})[verb] = describe(route, name, tag, {
        ...spec,
        ...routeSchemas(controller, name),
      });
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
