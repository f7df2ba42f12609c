import { html } from '#http';
import type { PublishedResponse } from '../../http/response.js';
import type { PublishedVersion } from '../../routing/published-api.js';

/** No API's name can begin with an underscore. */
export const ASSETS_PATH = '/ws/_try-it';

// Swagger UI sets styles on its elements, and shows a downloaded image from a blob.
const POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; base-uri 'none'; frame-ancestors 'none'";

/** The names of APIs and versions are plain, and a base path is percent-encoded, so none needs escaping. */
function page(status: number, title: string, content: string): PublishedResponse {
  return {
    status,
    headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': POLICY },
    body: `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
${content}
</html>`,
  };
}

export const tryItPage = (
  { api, name }: PublishedVersion,
  basePath: string,
  descriptionPath: string,
  schemes: Record<string, object>,
): PublishedResponse =>
  page(
    200,
    `${api.name} ${name}`,
    `<link rel="stylesheet" href="${basePath}${ASSETS_PATH}/swagger-ui.css">
<link rel="stylesheet" href="${basePath}${ASSETS_PATH}/page.css">
<p id="notice" role="alert"></p>
${html`<div id="try-it" data-description="${descriptionPath}" data-directory="${basePath}/ws" data-schemes="${JSON.stringify(schemes)}"></div>`.markup}
<script src="${basePath}${ASSETS_PATH}/swagger-ui-bundle.js"></script>
<script type="module" src="${basePath}${ASSETS_PATH}/start.js"></script>`,
  );

/** What a person sees on dismissing the browser's request for a client's ID and secret. */
export const signInPage = (signInUrl: string): PublishedResponse =>
  page(
    401,
    'Sign in',
    `<p>Reload to give a client's ID and secret, or <a href="${signInUrl}">sign in</a>.</p>`,
  );

interface ListedApi {
  name: string;
  title: string | undefined;
  versions: { name: string; docs?: string }[];
}

/** `GET /ws`, for a person. `signInUrl` is for a stranger. */
export function directoryPage(apis: ListedApi[], signInUrl: string | undefined): PublishedResponse {
  const items = apis.map(
    ({ name, title = name, versions }) =>
      html`<li>
        ${title}:
        ${versions.map(({ name, docs }) => (docs ? html`<a href="${docs}">${name}</a> ` : `${name} `))}
      </li>`,
  );
  const list =
    items.length > 0
      ? html`<ul>
          ${items}
        </ul>`
      : html`<p>There is no API that you may use.</p>`;
  const signIn =
    signInUrl && html`<p><a href="${signInUrl}">Sign in</a> to see those that are not open to everyone.</p>`;
  return page(
    200,
    'APIs',
    html`<main>
      <h1>APIs</h1>
      ${list}${signIn}
    </main>`.markup,
  );
}
