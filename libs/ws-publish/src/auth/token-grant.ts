import { unescape } from 'node:querystring';
import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { log } from '#runtime';
import { Definitions } from '#definitions';
import { ApiError, HttpResponse } from '#http';
import { acceptsSecret, clientsKind } from '../definition/client.js';
import { readBytes } from '../http/read-body.js';
import { type ClientCredentials, ClientSecrets, readBasic } from './client-secrets.js';
import { ClientTokenMechanism } from './mechanisms/client-token.js';

const MAX_FORM_BYTES = 16 * 1024;

/** An error in the form of RFC 6749, which is the one that OAuth libraries read. */
class OAuthError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly status = 400,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

/** OAuth's client credentials grant. */
@Injectable()
export class TokenGrant {
  constructor(
    private readonly definitions: Definitions,
    private readonly secrets: ClientSecrets,
    private readonly tokens: ClientTokenMechanism,
  ) {}

  async respondTo(request: Request): Promise<HttpResponse> {
    try {
      const credentials = this.credentialsIn(request, await readGrant(request));
      if (!(await this.secrets.clientOf(request, credentials)))
        throw unknownClient(request, 'The client ID or secret is wrong.');
      const { token, seconds } = await this.tokens.issue(credentials);
      log.info({ caller: `client ${credentials.clientId}` }, 'Token issued');
      return new HttpResponse(200, { access_token: token, token_type: 'Bearer', expires_in: seconds });
    } catch (error) {
      const { code, message, status, headers } = asOAuthError(error);
      log.info({ code, reason: message }, 'Token refused');
      return new HttpResponse(status, { error: code, error_description: message }, headers);
    }
  }

  private credentialsIn(request: Request, form: URLSearchParams): ClientCredentials {
    const basic = readBasic(request.headers.authorization ?? '');
    const [clientId, secret] = [form.get('client_id'), form.get('client_secret')];
    if (basic && secret)
      throw new OAuthError('invalid_request', 'Send the secret as Basic or in the form, not both.');
    if (!basic) {
      if (clientId && secret) return { clientId, secret };
      throw unknownClient(
        request,
        'Send the client ID and secret as Basic, or as client_id and client_secret.',
      );
    }
    // The standard has both form-encoded before they are joined. Libraries do that, and curl does not.
    if (acceptsSecret(this.definitions.get(clientsKind, basic.clientId), basic.secret)) return basic;
    return { clientId: unescape(basic.clientId), secret: unescape(basic.secret.replaceAll('+', ' ')) };
  }
}

async function readGrant(request: Request): Promise<URLSearchParams> {
  if (!request.is('application/x-www-form-urlencoded'))
    throw new OAuthError('invalid_request', 'Send a form, as application/x-www-form-urlencoded.');
  const form = new URLSearchParams((await readBytes(request, MAX_FORM_BYTES)).toString());
  if (new Set(form.keys()).size < form.size)
    throw new OAuthError('invalid_request', 'A field is given twice.');

  const grantType = form.get('grant_type');
  if (grantType === 'client_credentials') return form;
  throw new OAuthError(
    grantType ? 'unsupported_grant_type' : 'invalid_request',
    'grant_type must be client_credentials.',
  );
}

function unknownClient({ headers }: Request, message: string): OAuthError {
  // A challenge would make a browser ask for a login over the try-it page's own form.
  const challenge = headers['x-requested-with']
    ? undefined
    : { 'WWW-Authenticate': 'Basic realm="procgate"' };
  return new OAuthError('invalid_client', message, 401, challenge);
}

function asOAuthError(error: unknown): OAuthError {
  if (error instanceof OAuthError) return error;
  if (!(error instanceof ApiError)) throw error;
  const code = error.code === 'TooManyRequests' ? 'slow_down' : 'invalid_request';
  return new OAuthError(code, error.message, error.getStatus(), error.headers);
}
