import type { IncomingMessage } from 'node:http';
import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  ForbiddenException,
  Injectable,
  SetMetadata,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { isInAudience } from '#domain';

/** As `GET /auth/me` gives it. */
export interface ProcgateUser {
  userId: number;
  username: string;
  firstName: string | null;
  lastName: string | null;
  email: string | null;
  role: string | null;
  functions: string[];
}

/** Can be injected anywhere in the host application. */
export abstract class ProcgateUsers {
  /**
   * The user whom `ProcgateAuthModule` has signed in, if any. Throws an `HttpException` for wrong client
   * credentials, and for a request to change something that another site made the browser send.
   */
  abstract userOf(request: IncomingMessage): Promise<ProcgateUser | undefined>;
}

/** As in a definition: one of the roles, or one of the functions, is enough. */
export interface ProcgateAudience {
  roles?: string[];
  functions?: string[];
}

const AUDIENCE = Symbol('audience');
/** Not `request.user`, which may be the host's own. */
const admitted = new WeakMap<IncomingMessage, ProcgateUser>();

const isAllowed = (user: ProcgateUser, { roles, functions }: ProcgateAudience): boolean =>
  (!roles && !functions) || isInAudience({ kind: 'user', user }, { roles, functions });

/** Lets in only signed-in users, and of those only whom `SignedIn` names. */
@Injectable()
export class ProcgateGuard implements CanActivate {
  constructor(
    private readonly users: ProcgateUsers,
    private readonly reflector: Reflector,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<IncomingMessage>();
    const user = admitted.get(request) ?? (await this.users.userOf(request));
    if (!user) throw new UnauthorizedException('Sign in first.');
    for (const place of [context.getClass(), context.getHandler()]) {
      const audience = this.reflector.get<ProcgateAudience | undefined>(AUDIENCE, place);
      if (audience && !isAllowed(user, audience)) throw new ForbiddenException('You may not do this.');
    }
    admitted.set(request, user);
    return true;
  }
}

/** Guards a controller or a handler. Where both have it, a user must satisfy both. */
export const SignedIn = (audience: ProcgateAudience = {}): ClassDecorator & MethodDecorator =>
  applyDecorators(SetMetadata(AUDIENCE, audience), UseGuards(ProcgateGuard));

/** The `ProcgateUser` whom the guard let in. */
export const CurrentUser: () => ParameterDecorator = createParamDecorator((_: unknown, context) => {
  const user = admitted.get(context.switchToHttp().getRequest<IncomingMessage>());
  if (!user)
    throw new Error('@CurrentUser() needs @SignedIn() or ProcgateGuard on its handler or controller.');
  return user;
});
