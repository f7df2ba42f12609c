import { hash, randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { Inject, Injectable } from '@nestjs/common';
import { Column, DataSource, Entity, PrimaryColumn, Raw } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { log, withTimeout } from '#runtime';
import { Database, isDatabaseOutage, isUniqueViolation } from '#database';
import { Definitions, Vault } from '#definitions';
import type { FirstToken } from '../auth/strategy.js';
import { pause } from '../cancellation.js';
import { Lookups } from '../lookups.js';
import { type Asking, type Granted, requestToken, TokenFailure } from './token-request.js';

const POLL_MS = 200;
/** Beyond the time-out of the token request, for storing its answer. */
const MARGIN_MS = 5000;
/** An outage of the database runs every claim out. A holder that is alive gets this long to store its answer. */
const GRACE_MS = 2000;

/** What has become of the refresh token that some credentials were given. */
@Entity()
export class RefreshToken {
  @PrimaryColumn() credentials!: string;
  /** Goes up with each write. */
  @Column() revision!: number;
  /** A `Kept` as JSON, encrypted. */
  @Column() sealed!: string;
  /** An instance is at the token server, and is waited for until then. */
  @Column({ type: Date, nullable: true }) busyUntil!: Date | null;
}

interface Kept {
  /** A hash of the token in the definition. When that changes, all that came of the old one is dropped. */
  origin: string;
  refreshToken: string;
  /** With a hash of what it was asked for, since two services may share the refresh token. */
  access?: Granted & { purpose: string };
  /** It was sent, and the answer was never stored. */
  mayBeSpent?: boolean;
  /** Lets a fetch know its own claim, if the database's answer to that was lost. */
  claim?: { id: string; wasSpent: boolean };
}

interface Reading {
  row: RefreshToken;
  kept: Kept;
}

const startingFrom = (token: string): Kept => ({ origin: hash('sha256', token), refreshToken: token });

function explained(failure: TokenFailure, { credentials }: FirstToken, { mayBeSpent }: Kept): TokenFailure {
  if (failure.code !== 'invalid_grant') return failure;
  const cause = mayBeSpent
    ? 'An earlier refresh was cut short after it was sent, so the token that replaced this one was lost.'
    : 'The refresh token has expired or been revoked.';
  failure.message += ` ${cause} Authorise again at the service, store the new refresh token in the credentials ${credentials}, and resume the run.`;
  return failure;
}

/**
 * Uses a token that the server may replace at each use: one instance at a time, and storing the next before all else.
 * A refresh belongs to the process, not to the run that began it. It outwaits outages, and the process waits for it.
 */
@Injectable()
export class RefreshTokens {
  private readonly underWay = new Set<Promise<unknown>>();
  /** Begin no more refreshes. */
  private readonly stopping = new AbortController();
  /** Give up even an answer that has not been stored. */
  private readonly stopped = new AbortController();

  constructor(
    private readonly dataSource: DataSource,
    private readonly database: Database,
    private readonly definitions: Definitions,
    private readonly vault: Vault,
    @Inject(CONFIG) private readonly config: Config,
  ) {
    setMaxListeners(0, this.stopping.signal, this.stopped.signal);
  }

  use(first: FirstToken, asking: Asking, refused: string | undefined): Promise<Granted> {
    const granting = this.obtain(first, asking, refused).finally(() => this.underWay.delete(granting));
    this.underWay.add(granting);
    return granting;
  }

  /** Before the database closes, but after the runs have been handed back. */
  async beforeApplicationShutdown(): Promise<void> {
    this.stopping.abort();
    await withTimeout(this.config.shutdownTimeoutMs, Promise.allSettled(this.underWay)).catch(() =>
      log.error('Stopping in the middle of a refresh. The OAuth refresh token may be lost.'),
    );
    this.stopped.abort();
  }

  private async obtain(first: FirstToken, asking: Asking, refused: string | undefined): Promise<Granted> {
    const { url, auth, client } = asking;
    const { signal } = this.stopping;
    const purpose = hash('sha256', JSON.stringify([url, client.username, auth.scopes, auth.parameters]));
    const id = randomUUID();
    for (;;) {
      const { row, kept: found } = await this.retryOnOutage(() => this.read(first), signal);
      const { access, claim } = found;
      if (
        access?.purpose === purpose &&
        access.accessToken !== refused &&
        Date.now() < (access.renewAt ?? Infinity)
      )
        return access;

      const isOwn = claim?.id === id;
      const kept = { ...found, claim: undefined, mayBeSpent: isOwn ? claim.wasSpent : found.mayBeSpent };
      const isClaimed = await this.retryOnOutage(
        async () => (isOwn || (await this.isFree(row))) && this.claim({ row, kept }, id, asking.timeoutMs),
        signal,
      );
      if (isClaimed) return this.refresh(first, kept, id, asking, purpose);
      await pause(POLL_MS, signal);
    }
  }

  private async refresh(
    first: FirstToken,
    kept: Kept,
    id: string,
    asking: Asking,
    purpose: string,
  ): Promise<Granted> {
    const { refreshToken = kept.refreshToken, ...granted } = await requestToken(
      asking,
      kept.refreshToken,
    ).catch(async (error: unknown) => {
      const isRefusal = error instanceof TokenFailure;
      const mayBeSpent = kept.mayBeSpent === true || (isRefusal && error.mayHaveActed);
      await this.store(first, { ...kept, mayBeSpent }, (stored) => stored.claim?.id === id);
      throw isRefusal ? explained(error, first, kept) : error;
    });
    asking.masker.addSecret(refreshToken);
    // A new token is stored even by one who took too long, since nobody else has it. But never over a later one.
    await this.store(
      first,
      { origin: kept.origin, refreshToken, access: { ...granted, purpose } },
      (stored) =>
        refreshToken === kept.refreshToken
          ? stored.claim?.id === id
          : stored.refreshToken === kept.refreshToken,
    );
    return granted;
  }

  /** Ends the claim and stores `next`, as long as what is stored `mayBeReplaced`. */
  private store(
    { credentials }: FirstToken,
    next: Kept,
    mayBeReplaced: (stored: Kept) => boolean,
  ): Promise<void> {
    const { manager } = this.dataSource;
    return this.retryOnOutage(async () => {
      for (;;) {
        const { revision, sealed } = await manager.findOneByOrFail(RefreshToken, { credentials });
        if (!mayBeReplaced(this.unseal(sealed))) return;
        const changes = { sealed: this.seal(next), revision: revision + 1, busyUntil: null };
        if ((await manager.update(RefreshToken, { credentials, revision }, changes)).affected) return;
      }
    }, this.stopped.signal);
  }

  /** Whether no instance is at the token server, or the one that was has had its time. */
  private async isFree({ credentials, revision, busyUntil }: RefreshToken): Promise<boolean> {
    if (busyUntil === null) return true;
    const over = Raw((until) => `${until} < ${this.database.dialect.now}`);
    if (!(await this.dataSource.manager.existsBy(RefreshToken, { credentials, revision, busyUntil: over })))
      return false;
    await pause(GRACE_MS, this.stopping.signal);
    return true;
  }

  /** Notes that the token is about to be sent, unless the row has changed since it was read. */
  private async claim({ row, kept }: Reading, id: string, timeoutMs: number): Promise<boolean> {
    const { credentials, revision } = row;
    const { affected } = await this.dataSource.manager.update(
      RefreshToken,
      { credentials, revision },
      {
        revision: revision + 1,
        sealed: this.seal({ ...kept, mayBeSpent: true, claim: { id, wasSpent: kept.mayBeSpent === true } }),
        busyUntil: () => this.database.dialect.fromNow(timeoutMs + MARGIN_MS),
      },
    );
    return Boolean(affected);
  }

  private async read({ credentials, token }: FirstToken): Promise<Reading> {
    const { manager } = this.dataSource;
    if (!(await manager.existsBy(RefreshToken, { credentials }))) {
      await manager
        .insert(RefreshToken, { credentials, revision: 0, sealed: this.seal(startingFrom(token)) })
        .catch((error: unknown) => {
          if (!isUniqueViolation(error)) throw error;
        });
    }
    const row = await manager.findOneByOrFail(RefreshToken, { credentials });
    const kept = this.unseal(row.sealed);
    if (kept.origin === startingFrom(token).origin) return { row, kept };
    // Either the row or the request is behind the definition. A request that began before a new token was given must not undo it.
    await this.definitions.refresh();
    const fresh = startingFrom(
      new Lookups(this.definitions).credentialsOf('token', credentials).token.reveal(),
    );
    return { row, kept: kept.origin === fresh.origin ? kept : fresh };
  }

  private async retryOnOutage<Result>(work: () => Promise<Result>, giveUp: AbortSignal): Promise<Result> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!isDatabaseOutage(error)) throw error;
        await pause(POLL_MS, giveUp);
      }
    }
  }

  private seal(kept: Kept): string {
    return this.vault.seal(JSON.stringify(kept));
  }

  private unseal(sealed: string): Kept {
    return JSON.parse(this.vault.unseal(sealed)) as Kept;
  }
}
