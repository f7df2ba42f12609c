import type { Request } from 'express';
import type { Config } from '#config';
import { type ApiError, html, HttpResponse } from '#http';
import { withReturnTo } from '../common/return-to.js';
import * as views from './views.js';

/** The addresses that people open. Programs read the others, and a proxy passes on a browser's `Accept`. */
const FOR_PEOPLE = /^\/(auth(?!\/(me|verify)\/?$)|console|jobs|queues(?!\/api\/))(\/|$)/i;

interface Explanation {
  title: string;
  advice: string;
  /** Where the page's button leads. */
  url: string;
  label: string;
  /** Set where signing in would help. */
  returnTo?: string;
}

function explain(error: ApiError, request: Request, { http }: Config): Explanation {
  const status = error.getStatus();
  const login = `${http.publicUrl}/auth/login`;
  const here = http.basePath + request.originalUrl;
  if (status === 401) {
    const advice = `Sign in as an administrator at ${http.publicUrl}. A sign-in under another host name does not count there.`;
    return {
      title: 'Sign in first',
      advice,
      url: withReturnTo(login, here),
      label: 'Sign in',
      returnTo: here,
    };
  }
  if (status === 403)
    return { title: 'You do not have access', advice: error.message, url: login, label: 'See your account' };
  const toLogin = { url: login, label: 'Go to the sign-in page' };
  if (status === 404) {
    const advice = `${error.message} The link may be mistyped or out of date.`;
    return { title: 'There is no such page', advice, ...toLogin };
  }
  return { title: 'Something went wrong', advice: error.message, ...toLogin };
}

/** An error as a page that says what to do. Undefined unless a browser has come to an address that is for people. */
export function errorPage(error: ApiError, request: Request, config: Config): HttpResponse | undefined {
  const [path = ''] = request.originalUrl.split('?');
  if (!FOR_PEOPLE.test(path) || !request.headers.accept?.includes('text/html')) return undefined;
  const { title, advice, url, label, returnTo } = explain(error, request, config);
  const base = config.http.basePath;
  const hasPasswords = returnTo !== undefined && config.signIn.password.isEnabled;
  const content = html`<p>${advice}</p>
    ${views.linkButton(url, label)} ${views.localLink({ base, returnTo, hasPasswords })}`;
  const headers = { ...error.headers, 'Cache-Control': 'no-store', 'Content-Type': 'text/html' };
  return new HttpResponse(error.getStatus(), views.layout({ base }, title, content, false).markup, headers);
}
