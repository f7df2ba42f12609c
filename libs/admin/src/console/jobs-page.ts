import { Inject, Module } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Router } from 'express';
import { CONFIG, type Config } from '#config';
import { Callers, pageGuard } from '#domain';
import { builtAssets, builtPage } from './built-pages.js';

/**
 * Serves /jobs, where any signed-in person starts and follows their own runs. Its files hold none of the console's
 * pages, but stand beside the console's, since the code that they share finds the public URL's path from there.
 */
export const jobsPage = (callers: Callers, config: Config): Router =>
  Router()
    .get('/jobs', pageGuard(callers, config), builtPage('own-jobs/own-jobs.html', config))
    .use('/console/assets', builtAssets('own-jobs/assets', { fallthrough: true }));

/** That page alone, for an application that has no console. */
@Module({})
export class JobsPageModule {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly callers: Callers,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  configure(): void {
    this.host.httpAdapter.use(jobsPage(this.callers, this.config));
  }
}
