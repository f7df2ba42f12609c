import type { Type } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import type { z } from 'zod';

/** The schemas that a handler gives to `@Body()` and `@Query()`. */
export function routeSchemas(controller: Type, handler: string): { body?: z.ZodType; query?: z.ZodType } {
  const parameters = Object.entries(
    (Reflect.getMetadata(ROUTE_ARGS_METADATA, controller, handler) ?? {}) as Record<
      string,
      { schema?: z.ZodType }
    >,
  );
  const schemaOf = (type: RouteParamtypes) =>
    parameters.find(([key]) => key.startsWith(`${type}:`))?.[1].schema;
  return { body: schemaOf(RouteParamtypes.BODY), query: schemaOf(RouteParamtypes.QUERY) };
}
