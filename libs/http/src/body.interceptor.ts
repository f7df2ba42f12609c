import { promisify } from 'node:util';
import { type CallHandler, type ExecutionContext, type NestInterceptor, SetMetadata } from '@nestjs/common';
import express, { type Request, type RequestHandler, type Response } from 'express';
import type { Config } from '#config';
import { routeSchemas } from './route-schemas.js';

type BodyParser = (config: Config) => RequestHandler;

const PARSER = Symbol('body parser');
const asJson: BodyParser = () => express.json({ limit: '10mb' });

/** For a route whose body is not JSON of up to 10 MiB. */
export const ParseBody = (parser: BodyParser) => SetMetadata(PARSER, parser);

/** Reads the body for a handler that has `@Body({ schema })`. Unlike middleware it runs after the guard, so never for a stranger. */
export class BodyInterceptor implements NestInterceptor {
  constructor(private readonly config: Config) {}

  async intercept(context: ExecutionContext, next: CallHandler) {
    const handler = context.getHandler();
    if (routeSchemas(context.getClass(), handler.name).body) {
      const parser = (Reflect.getMetadata(PARSER, handler) as BodyParser | undefined) ?? asJson;
      const http = context.switchToHttp();
      await promisify(parser(this.config))(http.getRequest<Request>(), http.getResponse<Response>());
    }
    return next.handle();
  }
}
