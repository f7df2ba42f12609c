import { readFileSync } from 'node:fs';
import { Router } from 'express';
import type { Config } from '#config';
import { type Callers, pageGuard } from '#domain';
import { builtAssets, builtPage } from './built-pages.js';
import { jobsPage } from './jobs-page.js';

/** Serves the browser console, the page at /jobs, and the script for users' own pages. */
export function consolePages(callers: Callers, config: Config): Router {
  const formsScript = readFileSync(new URL('public/forms.js', import.meta.url), 'utf8');
  const otherPage = { path: '/jobs', label: 'Go to your jobs' };

  return Router()
    .get('/', (_, response) => response.redirect(`${config.http.basePath}/console`))
    .get('/forms.js', (_, response) =>
      response.type('js').set('Cache-Control', 'max-age=3600').send(formsScript),
    )
    .use(jobsPage(callers, config))
    .use('/console', pageGuard(callers, config, { needed: 'OperateJobs', otherPage }))
    .use('/console/assets', builtAssets('assets', { fallthrough: false }))
    .get('/console{/*rest}', builtPage('index.html', config));
}
