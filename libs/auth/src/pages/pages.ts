import { Inject, Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { CONFIG, type Config } from '#config';
import { type Html, HttpResponse } from '#http';
import type { Refusal } from '../common/refusal.js';
import { isToken } from '../common/tokens.js';
import type { ProviderRedirect } from '../protocol/identity-provider.js';
import * as views from './views.js';

/** Makes the pages that a sign-in may end on. */
@Injectable()
export class Pages {
  constructor(@Inject(CONFIG) private readonly config: Config) {}

  page(title: string, content: Html, { status = 200, isWide = false, headers = {} } = {}): HttpResponse {
    const { markup } = views.layout(this.context(), title, content, isWide);
    return new HttpResponse(status, markup, {
      ...headers,
      'Cache-Control': 'no-store',
      'Content-Type': 'text/html',
    });
  }

  localLogin(returnTo: string | undefined): HttpResponse {
    const context = this.context(returnTo);
    return this.page(
      'Sign in',
      context.hasPasswords ? views.localLogin(context) : views.noPasswords(context),
    );
  }

  signInLink(ticket: unknown): HttpResponse {
    return this.page('Sign in', views.signInLink(this.context(), isToken(ticket) ? ticket : ''));
  }

  signedOut(onlyHere: boolean): HttpResponse {
    return this.page('You are signed out', views.signedOut(this.context(), onlyHere));
  }

  context(returnTo?: string): views.PageContext {
    const { http, signIn } = this.config;
    return { base: http.basePath, returnTo, hasPasswords: signIn.password.isEnabled };
  }

  /** Sends the browser on to the provider. */
  sendToProvider(response: Response, { url, form }: ProviderRedirect, redirectStatus: 302 | 303): void {
    if (form)
      this.page('On to your identity provider', views.posting(this.context(), url, form)).sendTo(response);
    else response.redirect(redirectStatus, url);
  }

  /** An empty page, and the only one that another site may frame. */
  framed(response: Response): void {
    response.removeHeader('X-Frame-Options');
    response.set({
      'Content-Security-Policy': "default-src 'none'",
      'Cross-Origin-Resource-Policy': 'cross-origin',
    });
    response.status(200).type('html').send('<!doctype html><title>Signed out</title>');
  }

  refusal(
    refusal: Refusal,
    attempt: { reference: string; returnTo?: string; isTest?: boolean },
  ): HttpResponse {
    const { kind, outcome, message } = refusal;
    const { reference, returnTo, isTest } = attempt;
    const retryMs =
      kind === 'throttled' ? this.config.signIn.password.windowMs : kind === 'unavailable' && 1000;
    const headers = retryMs === false ? {} : { 'Retry-After': String(Math.ceil(retryMs / 1000)) };
    const content =
      kind === 'wrongPassword' || kind === 'throttled'
        ? views.localLogin(this.context(returnTo), { advice: outcome.advice, reference })
        : views.refusal(this.context(returnTo), refusal, reference, isTest ? message : undefined);
    return this.page(outcome.title, content, { status: outcome.status, headers });
  }

  testResult(provider: string, preview: views.ProcedurePreview, returnTo?: string): HttpResponse {
    const content = views.testResult(this.context(returnTo), preview);
    return this.page(`Test sign-in through ${provider}`, content, { isWide: true });
  }
}
