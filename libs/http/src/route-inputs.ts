import { applyDecorators, Body, Query } from '@nestjs/common';
import express, { type RequestHandler } from 'express';
import type { z } from 'zod';
import type { Config } from '#config';

type BodyParser = (config: Config) => RequestHandler;

/** What a handler declares with `@ValidBody` and `@ValidQuery`. */
export interface RouteInputs {
  body?: { schema: z.ZodType; parser: BodyParser };
  query?: z.ZodType;
}

const INPUTS = Symbol('route inputs');
const asJson: BodyParser = () => express.json({ limit: '10mb' });

export const inputsOf = (prototype: object, handler: string | symbol): RouteInputs =>
  (Reflect.getMetadata(INPUTS, prototype, handler) as RouteInputs | undefined) ?? {};

/** Nest has no public way to read what its own decorators were given, so ours keep a record. */
const record =
  (input: RouteInputs): ParameterDecorator =>
  (prototype, handler = '') =>
    Reflect.defineMetadata(INPUTS, { ...inputsOf(prototype, handler), ...input }, prototype, handler);

/** The body, checked against the schema. Give a parser for one that is not JSON of up to 10 MiB. */
export const ValidBody = (schema: z.ZodType, parser = asJson): ParameterDecorator =>
  applyDecorators(Body({ schema }), record({ body: { schema, parser } }));

export const ValidQuery = (schema: z.ZodType): ParameterDecorator =>
  applyDecorators(Query({ schema }), record({ query: schema }));
