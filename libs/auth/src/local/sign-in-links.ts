import { Inject, Injectable, Module } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { DatabaseModule } from '#database';
import { newToken } from '../common/tokens.js';
import { SignInState, SignInStates } from '../storage/sign-in-states.js';

export const LINK_LIFETIME_MS = 10 * 60_000;

/** The command line's way in, which needs neither a password nor a second factor. */
@Injectable()
export class SignInLinks {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly states: SignInStates,
  ) {}

  async issue(userId: number): Promise<string> {
    const ticket = newToken();
    await this.states.put(['link', ticket], { userId }, LINK_LIFETIME_MS);
    return `${this.config.http.publicUrl}/auth/local/link?ticket=${ticket}`;
  }

  /** Gives the user's ID, the first time that the ticket is presented. */
  async redeem(ticket: string): Promise<number | undefined> {
    return (await this.states.take<{ userId: number }>(['link', ticket]))?.userId;
  }
}

@Module({
  imports: [DatabaseModule.forFeature([SignInState])],
  providers: [SignInStates, SignInLinks],
  exports: [SignInStates, SignInLinks],
})
export class SignInLinksModule {}
