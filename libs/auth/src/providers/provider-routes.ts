import { Injectable, Param, type PipeTransform } from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Config } from '#config';
import { ApiError } from '#http';
import { readFields } from '../form.js';
import { sizeLimitName } from '../saml/xml.js';
import { signsPeopleIn } from './definition.js';
import type { IdentityProvider, Message } from './identity-provider.js';
import { Providers } from './providers.js';

@Injectable()
class NamedProvider implements PipeTransform<string, Promise<IdentityProvider>> {
  constructor(private readonly providers: Providers) {}

  async transform(name: string): Promise<IdentityProvider> {
    const provider = await this.providers.find(name);
    if (!provider || !signsPeopleIn(provider.definition))
      throw new ApiError('NotFound', 'There is no identity provider with this name.');
    return provider;
  }
}

/** The provider that the route names. */
export const Provider = () => Param('provider', NamedProvider);

export async function readMessage(request: Request, response: Response, config: Config): Promise<Message> {
  const { saml } = config.signIn;
  // Base64, line breaks and form encoding make a message longer. The XML itself is measured later.
  return { request, fields: await readFields(request, response, 2 * saml.maxBytes, sizeLimitName(saml)) };
}
