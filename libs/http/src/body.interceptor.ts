import { promisify } from 'node:util';
import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Config } from '#config';
import { inputsOf } from './route-inputs.js';

/** Reads the body for a handler that has `@ValidBody`. Unlike middleware it runs after the guard, so never for a stranger. */
export class BodyInterceptor implements NestInterceptor {
  constructor(private readonly config: Config) {}

  async intercept(context: ExecutionContext, next: CallHandler) {
    const { body } = inputsOf(context.getClass().prototype as object, context.getHandler().name);
    const http = context.switchToHttp();
    if (body)
      await promisify(body.parser(this.config))(http.getRequest<Request>(), http.getResponse<Response>());
    return next.handle();
  }
}
