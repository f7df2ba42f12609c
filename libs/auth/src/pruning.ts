import { Injectable } from '@nestjs/common';
import { BackgroundTask, pruningInterval } from '#runtime';
import { Throttle } from './local/throttle.js';
import { LoginLog } from './login-log/login-log.js';
import { SessionStore } from './storage/session-store.js';
import { SignInStates } from './storage/sign-in-states.js';

/** Deletes what has expired. Nothing depends on pruning for safety: every read checks the time itself. */
@Injectable()
export class Pruning {
  constructor(
    private readonly sessions: SessionStore,
    private readonly states: SignInStates,
    private readonly throttle: Throttle,
    private readonly loginLog: LoginLog,
  ) {}

  @BackgroundTask('Pruning sessions and the login log', ({ signIn }) => pruningInterval(signIn.sessionIdleMs))
  async prune(stopping: AbortSignal): Promise<void> {
    for (const store of [this.sessions, this.states, this.throttle, this.loginLog])
      await store.prune(stopping);
  }
}
