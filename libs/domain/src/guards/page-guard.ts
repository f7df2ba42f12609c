import type { Request, RequestHandler } from 'express';
import type { Config } from '#config';
import { ApiError } from '#http';
import type { BuiltInFunction } from '../callers/caller.js';
import type { Callers } from '../callers/callers.js';

interface PageRules {
  /** With none, any caller will do. */
  needed?: BuiltInFunction;
  isBackground?: (request: Request) => boolean;
  /** Where those who lack the function may have meant to go. */
  otherPage?: { path: string; label: string };
}

const button = (href: string, label: string) => `<a class="button" href="${href}">${label}</a>`;

/** A page in the style of the sign-in pages. Its link leads to the page that shows who is signed in, and can sign them out. */
const refusalPage = (basePath: string, { needed, otherPage }: PageRules) => `<!doctype html>
<html lang="en">
  <meta charset="utf-8" />
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <title>You do not have access</title>
  <link rel="icon" href="data:," />
  <link rel="stylesheet" href="${basePath}/auth/style.css" />
  <main>
    <h1>You do not have access</h1>
    <p>This page needs the function ${needed ?? ''}, which an administrator can give you.</p>
    <div class="actions">
      ${otherPage ? button(basePath + otherPage.path, otherPage.label) : ''}
      ${button(`${basePath}/auth/login`, 'See your account')}
    </div>
  </main>
</html>`;

/** `@Requires` for pages that are not Nest controllers. A stranger in a browser is sent to sign in, and back. */
export function pageGuard(callers: Callers, { http }: Config, rules: PageRules = {}): RequestHandler {
  const { needed, isBackground } = rules;
  return async (request, response, next) => {
    try {
      await callers.require(request, needed, { isBackground: isBackground?.(request) });
    } catch (error) {
      const isPage = request.method === 'GET' && request.headers.accept?.includes('text/html');
      const code = isPage && error instanceof ApiError && error.code;
      if (code === 'Unauthorized') {
        response.redirect(
          `${http.basePath}/auth/login?returnTo=${encodeURIComponent(http.basePath + request.originalUrl)}`,
        );
      } else if (code === 'Forbidden' && needed) {
        response.status(403).set('Cache-Control', 'no-store').send(refusalPage(http.basePath, rules));
      } else {
        throw error;
      }
      return;
    }
    next();
  };
}
