import type { Server } from 'node:net';
import { createParamDecorator } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import type { Config } from '#config';
import { invalidQuery } from '#http';

/** `?wait=SECONDS`. */
export const waitQuery = z.strictObject({ wait: z.number().min(0).default(0) });
export type WaitQuery = z.output<typeof waitQuery>;

/** `?own=true` treats an operator as any other starter, who is shown and given only their own runs. */
export const ownKey = { own: z.boolean().default(false) };
export const runQuery = waitQuery.extend(ownKey);
export type RunQuery = z.output<typeof runQuery>;

export function waitMsOf({ wait }: WaitQuery, { calling }: Config): number {
  const most = calling.maxWaitMs / 1000;
  if (wait > most)
    throw invalidQuery([{ path: ['wait'], message: `must be ${most} or less (PROCGATE_MAX_RUN_WAIT)` }]);
  return wait * 1000;
}

/** A function that says when to stop waiting: nobody is left to answer, or the server is stopping. */
export const StopsWaiting = createParamDecorator((_: unknown, context) => {
  const { socket } = context.switchToHttp().getRequest<Request>();
  return () => socket.destroyed || (socket as { server?: Server }).server?.listening === false;
});
