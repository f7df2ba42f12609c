import { Inject, Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { CONFIG, type Config } from '#config';
import { type Html, HttpResponse } from '#http';
import type { ProviderRedirect } from '../providers/identity-provider.js';
import type { Refusal } from '../refusal.js';
import type { Attempt } from '../sign-in/attempt.js';
import type { ProcedurePreview } from '../sign-in/sign-in-procedure.js';
import { isToken } from '../tokens.js';
import * as views from './views.js';

/** Makes the pages that a sign-in may end on. */
@Injectable()
export class Pages {
  private readonly base: string;
  private readonly hasPasswords: boolean;

  constructor(@Inject(CONFIG) private readonly config: Config) {
    this.base = config.http.basePath;
    this.hasPasswords = config.signIn.password.isEnabled;
  }

  page(title: string, content: Html, { status = 200, isWide = false } = {}): HttpResponse {
    const { markup } = views.layout(this.base, title, content, isWide);
    return new HttpResponse(status, markup, { 'Cache-Control': 'no-store', 'Content-Type': 'text/html' });
  }

  localLogin(returnTo: string | undefined): HttpResponse {
    const pageContext = this.contextFor(returnTo);
    return this.page(
      'Sign in',
      this.hasPasswords ? views.localLogin(pageContext) : views.noPasswords(pageContext),
    );
  }

  signInLink(ticket: unknown): HttpResponse {
    return this.page('Sign in', views.signInLink(this.contextFor(undefined), isToken(ticket) ? ticket : ''));
  }

  signedOut(onlyHere: boolean): HttpResponse {
    return this.page('You are signed out', views.signedOut({ base: this.base }, onlyHere));
  }

  contextFor(returnTo: string | undefined): views.PageContext {
    return { base: this.base, returnTo, hasPasswords: this.hasPasswords };
  }

  /** Sends the browser on to the provider. */
  sendToProvider(response: Response, { url, form }: ProviderRedirect, redirectStatus: 302 | 303): void {
    if (form) this.page('On to your identity provider', views.posting(this.base, url, form)).sendTo(response);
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

  refusal({ response, returnTo, reference, isTest }: Attempt, refusal: Refusal): void {
    const { status, title, advice } = refusal.outcome;
    const pageContext = this.contextFor(returnTo);
    if (refusal.kind === 'throttled') {
      response.set('Retry-After', String(Math.ceil(this.config.signIn.password.windowMs / 1000)));
    }
    if (refusal.kind === 'unavailable') response.set('Retry-After', '1');
    const content =
      refusal.kind === 'wrongPassword' || refusal.kind === 'throttled'
        ? views.localLogin(pageContext, { advice, reference })
        : views.refusal(pageContext, refusal, reference, isTest ? refusal.message : undefined);
    this.page(title, content, { status }).sendTo(response);
  }

  testResult({ response, provider, returnTo }: Attempt, preview: ProcedurePreview): void {
    const content = views.testResult({ base: this.base, returnTo }, preview);
    this.page(`Test sign-in through ${provider}`, content, { isWide: true }).sendTo(response);
  }
}
