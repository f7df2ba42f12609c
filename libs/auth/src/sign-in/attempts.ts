import type { IncomingMessage } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { Counter } from 'prom-client';
import { type Config, CONFIG, messageOf } from '#config';
import { currentSpan, log, type SpanStart, traced } from '#runtime';
import { isDatabaseOutage } from '#database';
import { Callers, Users } from '#domain';
import type { LoginResult } from '../login-log/login-log-entry.js';
import { LoginLog } from '../login-log/login-log.js';
import { Pages } from '../pages/pages.js';
import type { Identity } from '../providers/identity-provider.js';
import { Refusal } from '../refusal.js';
import { Sessions } from '../sessions/sessions.js';
import { type Attempt, newReference } from './attempt.js';

const signIns = new Counter({
  name: 'procgate_sign_ins_total',
  help: 'Attempts to sign in.',
  labelNames: ['provider', 'outcome'],
});

const signInSpan = ({ provider, reference }: Attempt): SpanStart => ({
  name: `sign-in ${provider}`,
  kind: 'internal',
  attributes: { 'procgate.sign_in.provider': provider, 'procgate.sign_in.reference': reference },
});

/** The two ends of every sign-in, by provider or by password: a session or a refusal, and a line in the log. */
@Injectable()
export class Attempts {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly callers: Callers,
    private readonly users: Users,
    private readonly sessions: Sessions,
    private readonly loginLog: LoginLog,
    private readonly pages: Pages,
  ) {}

  /** Runs the steps, and turns whatever they throw into a refusal. */
  async run(
    request: Request,
    response: Response,
    provider: string,
    steps: (attempt: Attempt) => Promise<void>,
  ): Promise<void> {
    const reference = newReference();
    const attempt: Attempt = { request, response, provider, reference };
    response.set('Cache-Control', 'no-store');
    try {
      await traced(
        () => signInSpan(attempt),
        () => steps(attempt),
      );
    } catch (error) {
      const refusal = asRefusal(error, reference);
      log.warn({ reference, provider }, `Sign-in ${refusal.outcome.result}: ${refusal.message}`);
      await this.record(attempt, refusal.outcome.result, refusal.message).catch((err: unknown) => {
        log.error({ err, reference }, 'The login log could not be written');
      });
      this.pages.refusal(attempt, refusal);
    }
  }

  /** `advice` is shown if the user turns out to be disabled. */
  async admit(attempt: Attempt, userId: number, identity?: Identity, advice?: string | null): Promise<void> {
    const { request, response, provider, returnTo } = attempt;
    attempt.userId = userId;
    const user = await this.users.profile(userId);
    if (!user) throw new Refusal('denied', `The user ${userId} is disabled or does not exist.`, advice);
    attempt.username = user.username;
    // The log comes first, so that there is no session without a line in it.
    await this.record(attempt, 'succeeded');
    await this.sessions.start(request, response, { userId, provider, identity }, attempt.confirm);
    response.redirect(303, returnTo ?? `${this.config.http.basePath}/auth/login`);
  }

  record(
    attempt: Omit<Attempt, 'request' | 'response'> & { request: IncomingMessage },
    result: LoginResult,
    reason?: string,
  ): Promise<void> {
    const { request, reference, provider, subject, userId, username } = attempt;
    signIns.inc({ provider, outcome: result });
    currentSpan()?.set({ 'procgate.sign_in.outcome': result });
    const from = { address: this.callers.addressOf(request), userAgent: request.headers['user-agent'] };
    return this.loginLog.add({ reference, provider, result, reason, subject, userId, username, ...from });
  }
}

export function asRefusal(error: unknown, reference: string): Refusal {
  if (error instanceof Refusal) return error;
  if (isDatabaseOutage(error)) return new Refusal('unavailable', `The database is down: ${messageOf(error)}`);
  log.error({ err: error, reference }, 'A sign-in failed');
  return new Refusal('broken', messageOf(error));
}
