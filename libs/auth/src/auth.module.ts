import { Module } from '@nestjs/common';
import { DatabaseModule } from '#database';
import { AccessTokens } from './access-tokens/access-tokens.js';
import { TokenUsers } from './access-tokens/token-users.js';
import { LocalController } from './local/local.controller.js';
import { LocalSignIn } from './local/local-sign-in.js';
import { SignInLinksModule } from './local/sign-in-links.js';
import { PasswordAttempt, Throttle } from './local/throttle.js';
import { LoginLog } from './login-log/login-log.js';
import { LoginLogEntry } from './login-log/login-log-entry.js';
import { LoginPage } from './pages/login-page.js';
import { Pages } from './pages/pages.js';
import { PagesController } from './pages/pages.controller.js';
import { Providers } from './providers/providers.js';
import { ProvidersModule } from './providers/providers.module.js';
import { Pruning } from './pruning.js';
import { Cookies } from './sessions/cookies.js';
import { ForwardAuth } from './sessions/forward-auth.js';
import { SessionController } from './sessions/session.controller.js';
import { SessionStore } from './sessions/session-store.js';
import { Sessions } from './sessions/sessions.js';
import { SignOut } from './sessions/sign-out.js';
import { SignOutController } from './sessions/sign-out.controller.js';
import { UserSession } from './sessions/user-session.js';
import { Attempts } from './sign-in/attempts.js';
import { SignIn } from './sign-in/sign-in.js';
import { SignInController } from './sign-in/sign-in.controller.js';
import { SignInProcedure } from './sign-in/sign-in-procedure.js';

@Module({
  imports: [
    DatabaseModule.forFeature([UserSession, PasswordAttempt, LoginLogEntry]),
    ProvidersModule,
    SignInLinksModule,
  ],
  // `/auth/local/login` must come before `/auth/:provider/login`.
  controllers: [PagesController, LocalController, SessionController, SignOutController, SignInController],
  providers: [
    AccessTokens,
    Attempts,
    Cookies,
    ForwardAuth,
    LocalSignIn,
    LoginLog,
    LoginPage,
    Pages,
    Pruning,
    Sessions,
    SessionStore,
    SignIn,
    SignInProcedure,
    SignOut,
    Throttle,
    TokenUsers,
  ],
  exports: [LoginLog, ProvidersModule, Sessions],
})
export class AuthModule {
  constructor(private readonly providers: Providers) {}

  onModuleInit(): void {
    this.providers.keepFresh();
  }
}
