import { randomUUID } from 'node:crypto';
import type { DeliveryOptions } from '../client/delivery.js';
import type { PlannedRequest } from '../client/planned-request.js';
import type { ServiceClient } from '../client/service-client.js';
import type { ServiceMethod } from '../client/service-method.js';
import type { Reply } from '../formats/reply.js';

/** One request of a run, before its login is added. */
export interface RunCall {
  job: string;
  /** Those of the run and of the one before it, which are new each time. */
  runIds: string[];
  /** What a sync started from. */
  since: string | null | undefined;
  service: ServiceClient;
  method: ServiceMethod;
  planned: PlannedRequest;
}

export interface EndedRun {
  status: string;
  error: string | null;
}

type Started = { starterKey: string | null };

/** Whether only the command that started the run may work on it. Its follow-ups inherit the key. */
export const isReserved = ({ starterKey }: Started): boolean => /^--(record|replay) /.test(starterKey ?? '');
export const isReplay = ({ starterKey }: Started): boolean => starterKey?.startsWith('--replay ') ?? false;

/** Any other worker would send a replay's requests to the service, or leave a gap in a recording. */
export const isAnothersRun = (run: Started, own: Recordings | undefined): boolean =>
  isReserved(run) && run.starterKey !== own?.starter.key;

/** Stands between the runs of one `procgate run --record` or `--replay` and their services. Only that process provides it. */
export abstract class Recordings {
  readonly starter: { key: string; name: string };

  protected constructor(flag: '--record' | '--replay') {
    this.starter = { key: `${flag} ${randomUUID()}`, name: `procgate run ${flag}` };
  }

  abstract send(call: RunCall, options: DeliveryOptions): Promise<Reply>;
  /** What a sync is to start from in place of its mark, if anything. */
  sinceOf?(job: string): string | null | undefined;
  /** Call when every run has ended. Gives a line to print, or throws a `UserError`. */
  abstract finish(runs: EndedRun[]): string;
}
