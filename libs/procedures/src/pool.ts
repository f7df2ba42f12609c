import type { Config } from '#config';
import { withTimeout } from '#runtime';
import type { Session } from './driver.js';
import { UnavailableError } from './errors.js';

const IDLE_LIMIT_MS = 300_000;
const CLEANING_LIMIT_MS = 30_000;
/** How much the latest call counts in the average. */
const WEIGHT = 0.1;
/** The part of the pool that no one owner may take, rounded up. */
const RESERVED = 0.2;

/** The owner of all streams together, which last as long as their readers like. */
export const STREAMS = Symbol('Streams');
type Owner = string | typeof STREAMS | undefined;

export const streamsShareOf = (poolSize: number): number => Math.max(1, Math.floor(poolSize / 2));

/** One owner's part in the pool. */
interface Account {
  readonly share: number;
  held: number;
  waiting: number;
}

/** A connection and its place in the pool. */
export interface PooledSession {
  readonly session: Session;
  /** When it was last handed out or given back. */
  since: number;
  holder?: Account;
}

interface Waiter {
  account: Account;
  until: number;
  resolve(pooled: PooledSession): void;
  reject(error: Error): void;
}

const hasRoom = ({ held, share }: Account) => held < share;

function lend(pooled: PooledSession, account: Account): PooledSession {
  account.held++;
  pooled.holder = account;
  return pooled;
}

function takeBack(pooled: PooledSession): void {
  if (pooled.holder) pooled.holder.held--;
  pooled.holder = undefined;
}

/**
 * The connections that run procedures, on either engine. Unlike the drivers' own pools it sets no timer and no
 * listener for a call, and it turns away at once those who would only wait in vain.
 */
export class SessionPool {
  private readonly idle: PooledSession[] = [];
  private readonly waiters: Waiter[] = [];
  private readonly accounts = new Map<Owner, Account>();
  private readonly streams: Account;
  /** Being opened, in use, idle or being closed. */
  private count = 0;
  private opening = 0;
  private averageHoldMs = 0;
  private expiry: NodeJS.Timeout | undefined;
  private readonly sweeper = setInterval(() => this.closeIdle(IDLE_LIMIT_MS), IDLE_LIMIT_MS / 5).unref();
  private whenEmpty: (() => void) | undefined;

  constructor(
    private readonly connect: () => Promise<Session>,
    private readonly limits: Config['pool'],
  ) {
    this.streams = { share: streamsShareOf(limits.size), held: 0, waiting: 0 };
    this.accounts.set(STREAMS, this.streams);
  }

  /** Fails with an `UnavailableError`. An `owner` gets only its share, so that a slow one leaves room for the rest. */
  acquire(owner?: Owner): PooledSession | Promise<PooledSession> {
    if (this.whenEmpty) throw new UnavailableError('Procgate is stopping');
    const now = performance.now();
    const account = this.accountOf(owner);
    for (let pooled; hasRoom(account) && (pooled = this.idle.pop());) {
      pooled.since = now;
      if (pooled.session.isOpen) return lend(pooled, account);
      this.discard(pooled);
    }
    this.refuseIfHopeless(account);
    return new Promise((resolve, reject) => {
      this.waiters.push({ account, until: now + this.limits.waitMs, resolve, reject });
      account.waiting++;
      this.expiry ??= this.expireIn(this.limits.waitMs);
      this.grow();
    });
  }

  /** Whether the owner would have to wait for another's call to end. */
  isFullFor(owner: string): boolean {
    return !hasRoom(this.accountOf(owner)) || (this.idle.length === 0 && this.count >= this.limits.size);
  }

  /** The connection goes to the next call clean, or not at all. */
  release(pooled: PooledSession): void {
    const { session, holder } = pooled;
    const heldMs = performance.now() - pooled.since;
    // A stream's time says nothing of how long the others will wait.
    if (holder !== this.streams)
      this.averageHoldMs += (heldMs - this.averageHoldMs) * (this.averageHoldMs === 0 ? 1 : WEIGHT);
    pooled.since += heldMs;
    const isWanted = ({ account }: Waiter) => account === holder || hasRoom(account);
    if (session.isClean && (!session.mayHoldLocks || this.waiters.some(isWanted))) {
      this.pass(pooled);
      return;
    }
    withTimeout(CLEANING_LIMIT_MS, session.clean()).then(
      (isUsable) => (isUsable ? this.pass(pooled) : this.discard(pooled)),
      () => this.discard(pooled),
    );
  }

  /** For a connection that has met an outage. The idle ones lead to the same server, and go with it. */
  drop(pooled: PooledSession): void {
    this.discard(pooled);
    this.closeIdle(0);
  }

  /** Lets the calls that are under way or waiting end. */
  close(): Promise<void> {
    clearInterval(this.sweeper);
    return new Promise((resolve) => {
      this.whenEmpty = resolve;
      if (this.count === 0) resolve();
      this.closeIdle(0);
    });
  }

  private accountOf(owner: Owner): Account {
    let account = this.accounts.get(owner);
    if (!account) {
      const { size } = this.limits;
      const share = owner === undefined ? Infinity : Math.max(1, size - Math.ceil(size * RESERVED));
      this.accounts.set(owner, (account = { share, held: 0, waiting: 0 }));
    }
    return account;
  }

  private refuseIfHopeless(own: Account): void {
    const { size, queue, waitMs } = this.limits;
    // Another owner who has its share can wait only for its own connections, and is in nobody's way.
    const apart =
      size > 1 && this.waiters.length > own.waiting
        ? this.waiters.filter(({ account }) => account !== own && !hasRoom(account)).length
        : 0;
    const room = this.opening + this.idle.length + size - this.count;
    const waiting = this.waiters.length - apart - room;
    // The first round of waiters is always let in, so that one slow call does not close the pool for all.
    const isHopeless =
      apart === 0 &&
      waiting >= size &&
      (waiting / Math.min(size, own.share)) * this.averageHoldMs > waitMs * 0.8;
    if (waiting >= queue || isHopeless)
      throw new UnavailableError(`${waiting} calls are waiting for a connection already`);
  }

  /** The first who may be given a connection, taken out of the line. */
  private nextWaiter(): Waiter | undefined {
    const at = this.waiters.findIndex(({ account }) => hasRoom(account));
    const [waiter] = at === -1 ? [] : this.waiters.splice(at, 1);
    if (waiter) waiter.account.waiting--;
    return waiter;
  }

  private pass(pooled: PooledSession): void {
    takeBack(pooled);
    const waiter = pooled.session.isOpen ? this.nextWaiter() : undefined;
    if (waiter) waiter.resolve(lend(pooled, waiter.account));
    else if (!pooled.session.isOpen || this.whenEmpty) this.discard(pooled);
    else this.idle.push(pooled);
  }

  private grow(): void {
    if (this.count >= this.limits.size) return;
    const wanted = this.waiters.filter(({ account }) => hasRoom(account)).length;
    if (this.opening >= wanted) return;
    this.count++;
    this.opening++;
    this.connect().then(
      (session) => {
        this.opening--;
        this.pass({ session, since: performance.now(), holder: undefined });
      },
      (error: unknown) => {
        this.opening--;
        this.nextWaiter()?.reject(new UnavailableError(error));
        this.vacate();
      },
    );
  }

  private discard(pooled: PooledSession): void {
    const vacate = () => {
      takeBack(pooled);
      this.vacate();
    };
    pooled.session.close().then(vacate, vacate);
  }

  private vacate(): void {
    this.count--;
    this.grow();
    if (this.count === 0) this.whenEmpty?.();
  }

  private closeIdle(longerThanMs: number): void {
    const cutOff = performance.now() - longerThanMs;
    // The connection that was used last is used next, so the longest idle come first.
    const stale = this.idle.splice(0, this.idle.findLastIndex(({ since }) => since <= cutOff) + 1);
    for (const pooled of stale) this.discard(pooled);
  }

  private expireIn(delayMs: number): NodeJS.Timeout {
    return setTimeout(() => {
      const now = performance.now();
      const expired = this.waiters.splice(0, this.waiters.findLastIndex(({ until }) => until <= now) + 1);
      for (const waiter of expired) {
        waiter.account.waiting--;
        waiter.reject(new UnavailableError('no connection came free within PROCGATE_POOL_WAIT'));
      }
      this.expiry = this.waiters[0] && this.expireIn(this.waiters[0].until - now);
    }, delayMs).unref();
  }
}
