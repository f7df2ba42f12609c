import { Injectable, Param, type PipeTransform } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Config } from '#config';
import { readFields } from '../common/form.js';
import type { IdentityProvider, Message } from '../protocol/identity-provider.js';
import { sizeLimitName } from '../saml/xml.js';
import { Providers } from './providers.js';

@Injectable()
class ProviderPipe implements PipeTransform<string, Promise<IdentityProvider>> {
  constructor(private readonly providers: Providers) {}

  transform(name: string): Promise<IdentityProvider> {
    return this.providers.requireForSignIn(name);
  }
}

/** The provider that the route names. */
export const Provider = () => Param('provider', ProviderPipe);

export async function readMessage(request: Request, response: Response, config: Config): Promise<Message> {
  const { saml } = config.signIn;
  // Base64, line breaks and form encoding make a message longer. The XML itself is measured later.
  return { request, fields: await readFields(request, response, 2 * saml.maxBytes, sizeLimitName(saml)) };
}
