import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import express, { Router } from 'express';
import type { Config } from '#config';
import { type Callers, pageGuard } from '#domain';

const BUILT = new URL('../../../../apps/console/', import.meta.url);

/** Serves the browser console, and the script for users' own pages. */
export function consolePages(callers: Callers, config: Config): Router {
  const { basePath } = config.http;
  // The page is served at any depth below /console, so its relative links are made absolute.
  const page = readFileSync(new URL('index.html', BUILT), 'utf8').replaceAll(
    '"./',
    () => `"${basePath}/console/`,
  );
  const formsScript = readFileSync(new URL('public/forms.js', import.meta.url), 'utf8');

  return Router()
    .get('/', (_, response) => response.redirect(`${basePath}/console`))
    .get('/forms.js', (_, response) =>
      response.type('js').set('Cache-Control', 'max-age=3600').send(formsScript),
    )
    .use('/console', pageGuard(callers, config, 'OperateJobs'))
    .use(
      '/console/assets',
      express.static(fileURLToPath(new URL('assets', BUILT)), {
        immutable: true,
        maxAge: '1y',
        fallthrough: false,
      }),
    )
    .get('/console{/*rest}', (_, response) =>
      response.set('Cache-Control', 'no-store').type('html').send(page),
    );
}
