import { Controller, Get, Post, Query, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { IdentityProvider } from '../protocol/identity-provider.js';
import { Provider } from '../providers/provider-routes.js';
import { SignOut } from './sign-out.js';

@Controller('auth')
export class SignOutController {
  constructor(private readonly signOut: SignOut) {}

  @Post('logout')
  logout(@Req() request: Request, @Res() response: Response) {
    return this.signOut.begin(request, response);
  }

  @Get('leave')
  leave(@Query('ticket') ticket: unknown, @Res() response: Response) {
    return this.signOut.leave(ticket, response);
  }

  @Post(':provider/logout')
  posted(@Provider() provider: IdentityProvider, @Req() request: Request, @Res() response: Response) {
    return this.signOut.receive(provider, request, response);
  }

  @Get(':provider/logout')
  redirected(@Provider() provider: IdentityProvider, @Req() request: Request, @Res() response: Response) {
    return this.signOut.receive(provider, request, response);
  }
}
