import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
  SetMetadata,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { ModuleRef, Reflector } from '@nestjs/core';
import type { Request } from 'express';
import type { BuiltInFunction, Caller } from '../callers/caller.js';
import { Callers } from '../callers/callers.js';
import type { TokenRule } from '../tokens/token-rules.js';

/** A module provides this function to open its routes to identity providers' tokens. */
export const ACCEPTED_TOKENS = Symbol('accepted tokens');

/** Guards a route that a definition opens to some callers. `admit` returns the caller, or throws an `ApiError`. */
export interface AccessPolicy {
  admit(caller: Caller, request: Request): Promise<Caller>;
}

type Requirement = BuiltInFunction | 'any caller' | Type<AccessPolicy>;

const REQUIREMENT = Symbol('wanted function');
const admitted = new WeakMap<Request, Caller>();
const requestOf = (context: ExecutionContext) => context.switchToHttp().getRequest<Request>();

@Injectable()
class AccessGuard implements CanActivate {
  constructor(
    private readonly callers: Callers,
    private readonly reflector: Reflector,
    private readonly moduleRef: ModuleRef,
    @Optional() @Inject(ACCEPTED_TOKENS) private readonly acceptedTokens?: () => TokenRule[] | undefined,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const targets = [context.getHandler(), context.getClass()];
    const requirement = this.reflector.getAllAndOverride<Requirement>(REQUIREMENT, targets);
    const request = requestOf(context);
    const needed = typeof requirement === 'string' && requirement !== 'any caller' ? requirement : undefined;
    const caller = await this.callers.require(request, needed, { tokens: this.acceptedTokens?.() });
    const policy = typeof requirement === 'function' ? this.moduleRef.get(requirement) : undefined;
    admitted.set(request, policy ? await policy.admit(caller, request) : caller);
    return true;
  }
}

/** Closes a controller or a route to strangers, and to callers who lack the function or whom the policy refuses. */
export const Requires = (requirement: Requirement) =>
  applyDecorators(SetMetadata(REQUIREMENT, requirement), UseGuards(AccessGuard));

/** The `Caller` that `@Requires` let in. */
export const CurrentCaller = createParamDecorator((_: unknown, context) => admitted.get(requestOf(context)));
