import { Controller, Header, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { TokenGrant } from './token-grant.js';

@Controller('oauth')
export class TokenController {
  constructor(private readonly grant: TokenGrant) {}

  /** The grant gets the request whole, since even a body that cannot be read is refused in OAuth's form. */
  @Post('token')
  @Header('Cache-Control', 'no-store')
  @Header('Pragma', 'no-cache')
  token(@Req() request: Request) {
    return this.grant.respondTo(request);
  }
}
