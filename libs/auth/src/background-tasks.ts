import { Injectable } from '@nestjs/common';
import { BackgroundTask, pruningInterval } from '#runtime';
import { Definitions } from '#definitions';
import { Throttle } from './local/throttle.js';
import { LoginLog } from './login-log/login-log.js';
import { identityProvidersKind } from './providers/definition.js';
import { Providers } from './providers/providers.js';
import { SessionStore } from './storage/session-store.js';
import { SignInStates } from './storage/sign-in-states.js';

/** What a server does unasked. A command lacks this provider, and reads only the metadata that it needs. */
@Injectable()
export class BackgroundTasks {
  constructor(
    private readonly definitions: Definitions,
    private readonly providers: Providers,
    private readonly sessions: SessionStore,
    private readonly states: SignInStates,
    private readonly throttle: Throttle,
    private readonly loginLog: LoginLog,
  ) {}

  onModuleInit(): void {
    this.definitions.watch(identityProvidersKind, (defined) => this.providers.refresh('new', defined));
  }

  @BackgroundTask('Refreshing identity providers', ({ signIn }) => signIn.idp.refreshMs)
  refreshProviders(): void {
    this.providers.refresh('all');
  }

  /** Deletes what has expired. Nothing depends on that for safety: every read checks the time itself. */
  @BackgroundTask('Pruning sessions and the login log', ({ signIn }) => pruningInterval(signIn.sessionIdleMs))
  async prune(stopping: AbortSignal): Promise<void> {
    for (const store of [this.sessions, this.states, this.throttle, this.loginLog])
      await store.prune(stopping);
  }
}
