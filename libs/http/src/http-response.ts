import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { Response } from 'express';
import { map } from 'rxjs';

/** What a handler returns when its status or headers depend on the outcome. */
export class HttpResponse {
  constructor(
    readonly status: number,
    readonly body?: string | object,
    readonly headers: Record<string, string> = {},
  ) {}

  /** For a flow that holds the response itself, since it may end in a redirect. */
  sendTo(response: Response): void {
    response.status(this.status).set(this.headers).send(this.body);
  }
}

export class HttpResponseInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler) {
    return next.handle().pipe(
      map((value: unknown) => {
        if (!(value instanceof HttpResponse)) return value;
        context.switchToHttp().getResponse<Response>().status(value.status).set(value.headers);
        return value.body;
      }),
    );
  }
}
