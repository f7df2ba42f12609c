import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { CONFIG, type Config } from '#config';
import { log } from '#runtime';
import { type Call, SqlError } from '#procedures';
import { ApiError } from '#http';
import { Callers, networkOf } from '#domain';
import type { BoundCall } from '../contract.js';
import type { RequestContext } from '../request-context.js';
import type { PublishedResponse } from '../response/response.js';
import { isPersonal } from '../response/sharing.js';
import type { Endpoint } from '../routing/endpoint.js';
import { AnonymousQuota } from './anonymous-quota.js';
import { type Hashes, hashesOf } from './hashes.js';
import { type Claim, type Earlier, IdempotencyKeys } from './keys.js';
import {
  conflict,
  isFailure,
  notKept,
  type Outcome,
  outcomeOfAnswer,
  outcomeOfError,
  replay,
  shortened,
  unknownOutcome,
} from './outcome.js';

type Run = (progress: Pick<Call, 'onStart' | 'onUnchanged'>) => Promise<PublishedResponse>;

/** How long a repeat waits for a first call that is still under way. */
const PATIENCE_MS = 20_000;

function requireSameRequest(earlier: Earlier, hashes: Hashes, { method }: Endpoint): void {
  if (earlier.requestHash !== hashes.requestHash)
    throw new ApiError(422, 'This Idempotency-Key was used with another method or other arguments.');
  if (earlier.contextHash === null) {
    if ([...method.bind.values()].includes('claims'))
      throw unknownOutcome("was stored by an earlier version, which did not record the caller's claims");
  } else if (earlier.contextHash !== hashes.contextHash) {
    throw new ApiError(
      422,
      'This Idempotency-Key was used for another tenant or format, or with other claims, headers or names.',
    );
  }
}

/** The routine refused the request, in words or with a status that are meant for the caller. */
const isRoutinesAnswer = (error: unknown) =>
  error instanceof ApiError && error.cause instanceof SqlError && !error.cause.isDeadlockVictim;

/** Runs a request that has an `Idempotency-Key` at most once, over all instances. */
@Injectable()
export class Idempotency {
  private readonly quota: AnonymousQuota;

  constructor(
    private readonly keys: IdempotencyKeys,
    private readonly callers: Callers,
    @Inject(CONFIG) { publishing }: Config,
  ) {
    this.quota = new AnonymousQuota(publishing.anonymousKeys, publishing.idempotencyKeepMs, () =>
      keys.anonymousUsage(),
    );
  }

  async once(
    context: RequestContext,
    endpoint: Endpoint,
    call: BoundCall,
    run: Run,
  ): Promise<PublishedResponse> {
    const hashes = hashesOf(context, endpoint, call);
    let earlier: Earlier | undefined;
    for (let wait = 25, deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
      const claim = earlier ? undefined : await this.claim(context, hashes);
      if (claim && !(claim instanceof ApiError)) return this.runFirst(claim, context, endpoint, run);
      earlier = await this.keys.find(hashes.keyHash);
      if (!earlier && claim) throw claim;
      if (!earlier) continue;
      requireSameRequest(earlier, hashes, endpoint);
      if (earlier.outcome !== undefined) return replay(JSON.parse(earlier.outcome) as Outcome);
      if (!earlier.isAlive) throw unknownOutcome();
      await sleep((wait = Math.min(2 * wait, 1000)));
    }
    throw conflict('StillRunning', 'The first request with this Idempotency-Key is still under way.', {
      'Retry-After': '1',
    });
  }

  /** Undefined if another request has the key. The refusal holds only if none has. */
  private async claim(context: RequestContext, hashes: Hashes): Promise<Claim | ApiError | undefined> {
    if (context.caller) return this.keys.claim(hashes, false);
    const refusal = await this.quota.reserve(this.senderOf(context));
    if (refusal) return refusal;
    let claim: Claim | undefined;
    try {
      return (claim = await this.keys.claim(hashes, true));
    } finally {
      if (!claim) this.quota.release();
    }
  }

  private async runFirst(claim: Claim, context: RequestContext, { method }: Endpoint, run: Run) {
    const isStranger = !context.caller;
    // Read now, since a socket that has closed has no address.
    const sender = isStranger ? this.senderOf(context) : undefined;
    // The caller is still owed the first answer. Until this is stored, a repeat is told that the outcome is unknown.
    const settle = (outcome: Outcome | undefined) =>
      this.settle(claim, outcome, sender).catch((error: unknown) => {
        log.warn(
          { traceId: context.traceId, err: error },
          'The outcome for an Idempotency-Key could not be stored',
        );
      });
    const progress = { mayHaveChanged: false };
    let response: PublishedResponse;
    try {
      response = await run({
        onStart: () => (progress.mayHaveChanged = true),
        onUnchanged: () => (progress.mayHaveChanged = false),
      });
    } catch (error) {
      const isKept =
        progress.mayHaveChanged || (isRoutinesAnswer(error) && (!isStranger || this.quota.hasKeysToSpare));
      await settle(isKept ? outcomeOfError(error) : undefined);
      throw error;
    }
    const isWithheld = isStranger && isPersonal(response);
    await settle(isWithheld ? notKept(response) : outcomeOfAnswer(response, method.contract === 'plain'));
    return response;
  }

  /** With no outcome, the key may be used again. `sender` is given for a stranger. */
  private settle(claim: Claim, outcome: Outcome | undefined, sender: string | undefined): Promise<void> {
    if (!outcome) {
      if (sender !== undefined) this.quota.release();
      return claim.release();
    }
    let text = JSON.stringify(outcome);
    if (sender !== undefined) {
      if (!this.quota.hasRoomFor(Buffer.byteLength(text), isFailure(outcome)))
        text = JSON.stringify(shortened(outcome));
      this.quota.noteStored(sender, Buffer.byteLength(text), isFailure(outcome));
    }
    return claim.finish(text);
  }

  private senderOf({ request }: RequestContext): string {
    return networkOf(this.callers.addressOf(request));
  }
}
