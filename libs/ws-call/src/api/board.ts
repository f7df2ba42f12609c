import { Inject, Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { Express, Request, RequestHandler, Router } from 'express';
import { CONFIG, type Config } from '#config';
import { Callers, pageGuard } from '#domain';
import { RunQueue } from '../runs/queue/run-queue.js';
import { Runs } from '../runs/runs.js';

/** The board has a `<base>` and inline styles. Nothing comes from a CDN. */
const POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'self'; " +
  "object-src 'none'; frame-ancestors 'none'";

const setPolicy: RequestHandler = (_request, response, next) => {
  response.setHeader('Content-Security-Policy', POLICY);
  next();
};

/** Bull Board at /queues, for operators. */
@Injectable()
export class Board {
  private pages: Router | undefined;

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly queue: RunQueue,
    private readonly runs: Runs,
    private readonly callers: Callers,
    @Inject(CONFIG) private readonly config: Config,
  ) {}

  mount(): void {
    // The board polls its API for as long as it is open.
    const isPoll = ({ method, path }: Request) => method === 'GET' && path.startsWith('/api/');
    const guard = pageGuard(this.callers, this.config, { needed: 'OperateJobs', isBackground: isPoll });
    this.host.httpAdapter.getInstance<Express>().use('/queues', guard, setPolicy, this.show);
  }

  /** The board is loaded at its first visit, so that no start waits for it. */
  private readonly show: RequestHandler = async (request, response, next) => {
    const { boardPages } = await import('./board-pages.js');
    this.pages ??= boardPages(this.queue, this.runs, this.config.http.basePath);
    this.pages(request, response, next);
  };
}
