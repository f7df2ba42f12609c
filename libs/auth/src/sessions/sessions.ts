import type { IncomingMessage } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { LRUCache } from 'lru-cache';
import type { EntityManager } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { Definitions } from '#definitions';
import { ApiError } from '#http';
import { type Caller, Callers, Users } from '#domain';
import { identityProvidersKind, LOCAL } from '../providers/definition.js';
import type { Logout } from '../providers/identity-provider.js';
import { Providers } from '../providers/providers.js';
import { hashOf, newToken } from '../tokens.js';
import { Cookies } from './cookies.js';
import { type NewSession, SessionStore, type SessionSummary } from './session-store.js';

type SignedIn = Extract<Caller, { kind: 'user' }>;

/** How long an answer is given from memory, and so how long a change elsewhere takes to hold here. */
const FRESH_MS = 1500;
const REMEMBERED_SESSIONS = 20_000;
const LONGEST_TOUCH_INTERVAL_MS = 60_000;

interface Seen {
  /** A promise while the database is being asked, so that a page's requests share one look-up. */
  caller: SignedIn | undefined | Promise<SignedIn | undefined>;
  checkedAt: number;
  touchedAt: number;
  providerSessionHash?: string | null;
}

/** Who is signed in. */
@Injectable()
export class Sessions {
  private readonly seen = new LRUCache<string, Seen>({ max: REMEMBERED_SESSIONS });
  private readonly touchIntervalMs: number;

  constructor(
    @Inject(CONFIG) config: Config,
    callers: Callers,
    private readonly definitions: Definitions,
    private readonly store: SessionStore,
    private readonly cookies: Cookies,
    private readonly users: Users,
    private readonly providers: Providers,
  ) {
    this.touchIntervalMs = Math.min(LONGEST_TOUCH_INTERVAL_MS, config.signIn.sessionIdleMs / 20);
    callers.register({ kind: 'user', authenticate: (request) => this.callerOf(request) });
    definitions.watch(identityProvidersKind, () => this.seen.clear());
  }

  /** On the path of every published request: with a session that was seen a moment ago, it does not wait. */
  callerOf(request: IncomingMessage): Seen['caller'] {
    const token = this.cookies.sessionToken(request);
    if (token === undefined) return undefined;
    const known = this.seen.get(token);
    const now = performance.now();
    if (known && now - known.checkedAt < FRESH_MS) return known.caller;

    const seen: Seen = { caller: undefined, checkedAt: now, touchedAt: known?.touchedAt ?? -Infinity };
    this.seen.set(token, seen);
    return (seen.caller = this.lookUp(token, seen).then(
      (caller) => (seen.caller = caller),
      (error: unknown) => {
        this.seen.delete(token);
        throw error;
      },
    ));
  }

  /**
   * Always under a new ID. The session that the browser had is ended. `confirm` runs once the session is stored, and
   * throws if what let the user in no longer holds. Any later change finds the session, and can end it.
   */
  async start(
    request: IncomingMessage,
    response: Response,
    session: NewSession,
    confirm?: () => Promise<void>,
  ): Promise<void> {
    await this.remove(this.cookies.sessionToken(request));
    const token = newToken();
    await this.store.add(token, session);
    await confirm?.().catch(async (error: unknown) => {
      await this.remove(token);
      throw error;
    });
    this.cookies.setSession(response, token);
  }

  async end(request: IncomingMessage, response: Response) {
    const ended = await this.remove(this.cookies.sessionToken(request));
    this.cookies.clearSession(response);
    return ended;
  }

  listOf(userId: number): Promise<SessionSummary[]> {
    return this.store.listOf(userId);
  }

  async endAllOf(userId: number, manager?: EntityManager): Promise<void> {
    await this.store.removeOfUser(userId, manager);
    this.seen.clear();
  }

  /** False if a session that the provider may mean is left. */
  async endNamed(provider: string, logout: Logout): Promise<boolean> {
    const hasEnded = await this.store.removeNamed(provider, logout);
    // Anyone can send a front-channel logout, and must not have every session looked up anew by it.
    if (logout.message) this.seen.clear();
    else this.forgetWhere(logout.providerSessions.map((session) => hashOf(provider, session.trim())));
    return hasEnded;
  }

  /** Ends the browser's session, if it came from that provider. */
  async endIfFrom(provider: string, request: IncomingMessage, response: Response): Promise<void> {
    const token = this.cookies.sessionToken(request);
    if (token && (await this.store.find(token))?.provider === provider) await this.end(request, response);
  }

  private forgetWhere(providerSessionHashes: string[]): void {
    for (const [token, { providerSessionHash }] of [...this.seen.entries()])
      if (providerSessionHashes.includes(providerSessionHash ?? '')) this.seen.delete(token);
  }

  private async remove(token: string | undefined) {
    if (token === undefined) return undefined;
    const removed = await this.store.remove(token);
    this.seen.delete(token);
    return removed;
  }

  private async lookUp(token: string, seen: Seen): Promise<SignedIn | undefined> {
    const session = await this.store.find(token);
    if (session && this.definitions.unreadable(identityProvidersKind).has(session.provider))
      throw new ApiError(
        'Unavailable',
        "This instance cannot read the definition of the session's provider.",
      );
    if (!session || !(session.provider === LOCAL || this.providers.defined().has(session.provider)))
      return undefined;
    seen.providerSessionHash = session.providerSessionHash;
    const user = await this.users.profile(session.userId);
    if (!user) {
      await this.store.removeOfUser(session.userId);
      return undefined;
    }
    if (seen.checkedAt - seen.touchedAt >= this.touchIntervalMs) {
      seen.touchedAt = seen.checkedAt;
      await this.store.touch(token);
    }
    // Read only for a method that binds them, and then once for as long as this answer is kept.
    let claims: Promise<string | undefined> | undefined;
    return { kind: 'user', user, claims: () => (claims ??= this.store.claimsOf(token)) };
  }
}
