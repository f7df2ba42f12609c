import { Injectable, type PipeTransform } from '@nestjs/common';
import type { Request, Response } from 'express';
import { type Config, formatSize } from '#config';
import { ApiError } from '#domain';
import { readFields } from '../form.js';
import type { IdentityProvider, Message } from './identity-provider.js';
import { Providers } from './providers.js';

/** Turns the name in a route into the provider. */
@Injectable()
export class NamedProvider implements PipeTransform<string, IdentityProvider> {
  constructor(private readonly providers: Providers) {}

  transform(name: string): IdentityProvider {
    const provider = this.providers.find(name);
    if (!provider) throw new ApiError('NotFound', 'There is no identity provider with this name.');
    return provider;
  }
}

export async function readMessage(request: Request, response: Response, config: Config): Promise<Message> {
  const { maxBytes } = config.signIn.saml;
  // Base64, line breaks and form encoding make a message longer. The XML itself is measured later.
  const limit = `${formatSize(maxBytes)} (PROCGATE_MAX_SAML_SIZE)`;
  return { request, fields: await readFields(request, response, 2 * maxBytes, limit) };
}
