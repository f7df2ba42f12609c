import type { Config } from '#config';
import { withTimeout } from '#runtime';
import { UnavailableError } from '../catalog/errors.js';
import type { Session } from './driver.js';

const IDLE_LIMIT_MS = 300_000;
const CLEANING_LIMIT_MS = 30_000;
/** How much the latest call counts in the average. */
const LATEST_CALL_WEIGHT = 0.1;
/** The part of the pool that no one owner may take, rounded up. */
const RESERVED_SHARE = 0.2;

/** The owner of all streams together, which last as long as their readers like. */
export const STREAMS = Symbol('Streams');
type Owner = string | typeof STREAMS | undefined;

export const streamsShareOf = (poolSize: number): number => Math.max(1, Math.floor(poolSize / 2));

/** One owner's part in the pool. */
interface Quota {
  readonly share: number;
  held: number;
  waiting: number;
}

/** A connection and its place in the pool. */
export interface PooledSession {
  readonly session: Session;
  /** When the connection was last handed out or given back. */
  since: number;
  holder?: Quota;
}

interface Waiter {
  quota: Quota;
  until: number;
  resolve(pooled: PooledSession): void;
  reject(error: Error): void;
}

const hasRoom = ({ held, share }: Quota) => held < share;

function lend(pooled: PooledSession, quota: Quota): PooledSession {
  quota.held++;
  pooled.holder = quota;
  return pooled;
}

function takeBack(pooled: PooledSession): void {
  if (pooled.holder) pooled.holder.held--;
  pooled.holder = undefined;
}

/**
 * The connections that run procedures, on either engine. Unlike the drivers' own pools it sets no timer and no
 * listener for a call, and it refuses at once a call whose wait would time out.
 */
export class SessionPool {
  private readonly idle: PooledSession[] = [];
  private readonly waiters: Waiter[] = [];
  private readonly quotas = new Map<Owner, Quota>();
  private readonly streams: Quota;
  /** The connections that are being opened, in use, idle or being closed. */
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
    this.quotas.set(STREAMS, this.streams);
  }

  /** Fails with an `UnavailableError`. An `owner` gets only its share, so that a slow one leaves room for the rest. */
  acquire(owner?: Owner): PooledSession | Promise<PooledSession> {
    if (this.whenEmpty) throw new UnavailableError('Procgate is stopping');
    const now = performance.now();
    const quota = this.quotaOf(owner);
    for (let pooled; hasRoom(quota) && (pooled = this.idle.pop());) {
      pooled.since = now;
      if (pooled.session.isOpen) return lend(pooled, quota);
      this.discard(pooled);
    }
    this.shedLoad(quota);
    return new Promise((resolve, reject) => {
      this.waiters.push({ quota, until: now + this.limits.waitMs, resolve, reject });
      quota.waiting++;
      this.expiry ??= this.expireIn(this.limits.waitMs);
      this.grow();
    });
  }

  /** Whether the owner would have to wait for another's call to end. */
  isFullFor(owner: string): boolean {
    return !hasRoom(this.quotaOf(owner)) || (this.idle.length === 0 && this.count >= this.limits.size);
  }

  /** The connection goes to the next call clean, or not at all. */
  release(pooled: PooledSession): void {
    const { session, holder } = pooled;
    const heldMs = performance.now() - pooled.since;
    // A stream's time says nothing of how long the others will wait.
    if (holder !== this.streams)
      this.averageHoldMs +=
        (heldMs - this.averageHoldMs) * (this.averageHoldMs === 0 ? 1 : LATEST_CALL_WEIGHT);
    pooled.since += heldMs;
    const isWanted = ({ quota }: Waiter) => quota === holder || hasRoom(quota);
    if (session.isClean && (!session.mayHoldLocks || this.waiters.some(isWanted))) {
      this.handOver(pooled);
      return;
    }
    withTimeout(CLEANING_LIMIT_MS, session.clean()).then(
      (isUsable) => (isUsable ? this.handOver(pooled) : this.discard(pooled)),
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

  private quotaOf(owner: Owner): Quota {
    let quota = this.quotas.get(owner);
    if (!quota) {
      const { size } = this.limits;
      const share = owner === undefined ? Infinity : Math.max(1, size - Math.ceil(size * RESERVED_SHARE));
      this.quotas.set(owner, (quota = { share, held: 0, waiting: 0 }));
    }
    return quota;
  }

  private shedLoad(own: Quota): void {
    const { size, queue, waitMs } = this.limits;
    // Another owner whose quota is full waits only for its own connections, and delays nobody else.
    const waitingForOwnQuota =
      size > 1 && this.waiters.length > own.waiting
        ? this.waiters.filter(({ quota }) => quota !== own && !hasRoom(quota)).length
        : 0;
    const room = this.opening + this.idle.length + size - this.count;
    const waiting = this.waiters.length - waitingForOwnQuota - room;
    // The first round of waiters is always let in, so that one slow call does not close the pool for all.
    const wouldTimeOut =
      waitingForOwnQuota === 0 &&
      waiting >= size &&
      (waiting / Math.min(size, own.share)) * this.averageHoldMs > waitMs * 0.8;
    if (waiting >= queue || wouldTimeOut)
      throw new UnavailableError(`${waiting} calls are waiting for a connection already`);
  }

  /** Takes the first waiter whose quota has room out of the queue. */
  private nextWaiter(): Waiter | undefined {
    const at = this.waiters.findIndex(({ quota }) => hasRoom(quota));
    const [waiter] = at === -1 ? [] : this.waiters.splice(at, 1);
    if (waiter) waiter.quota.waiting--;
    return waiter;
  }

  private handOver(pooled: PooledSession): void {
    takeBack(pooled);
    const waiter = pooled.session.isOpen ? this.nextWaiter() : undefined;
    if (waiter) waiter.resolve(lend(pooled, waiter.quota));
    else if (!pooled.session.isOpen || this.whenEmpty) this.discard(pooled);
    else this.idle.push(pooled);
  }

  private grow(): void {
    if (this.count >= this.limits.size) return;
    const wanted = this.waiters.filter(({ quota }) => hasRoom(quota)).length;
    if (this.opening >= wanted) return;
    this.count++;
    this.opening++;
    this.connect().then(
      (session) => {
        this.opening--;
        this.handOver({ session, since: performance.now(), holder: undefined });
      },
      (error: unknown) => {
        this.opening--;
        this.nextWaiter()?.reject(new UnavailableError(error));
        this.freeSlot();
      },
    );
  }

  private discard(pooled: PooledSession): void {
    const freeSlot = () => {
      takeBack(pooled);
      this.freeSlot();
    };
    pooled.session.close().then(freeSlot, freeSlot);
  }

  private freeSlot(): void {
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
        waiter.quota.waiting--;
        waiter.reject(new UnavailableError('no connection came free within PROCGATE_POOL_WAIT'));
      }
      this.expiry = this.waiters[0] && this.expireIn(this.waiters[0].until - now);
    }, delayMs).unref();
  }
}
