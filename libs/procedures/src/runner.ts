import type { EntityManager } from 'typeorm';
import type { Config } from '#config';
import { isDatabaseOutage } from '#database';
import { type Arguments, bindArguments } from './arguments.js';
import type { Call, CallResult } from './call.js';
import type { Catalog } from './catalog.js';
import type { Driver, PoolOptions, Procedure, Session, SessionPool } from './driver.js';
import { CancelledError, ProcedureError, SqlError, TimeoutError, UnavailableError } from './errors.js';
import { WaitingLine } from './waiting-line.js';

export interface Transaction {
  /** TypeORM, on the transaction's connection. Await each use before the next. */
  manager: EntityManager;
  call(procedure: string, call: Call): Promise<CallResult>;
}

/** The procedure was not run: its signature is no longer the one that the call was made for. */
class Altered extends ProcedureError {}

const asUnavailable = (error: unknown) =>
  !(error instanceof ProcedureError) && isDatabaseOutage(error) ? new UnavailableError(error) : error;

/** Runs procedures under the main login, on a pool that Procgate's own queries do not share. */
export class ProcedureRunner {
  protected readonly login: PoolOptions['login'] = 'main';
  private pool: Promise<SessionPool> | undefined;
  private readonly line: WaitingLine;

  constructor(
    private readonly driver: Driver,
    private readonly catalog: Catalog,
    private readonly config: Config,
  ) {
    this.line = new WaitingLine(config.pool);
  }

  /** Describe, bind, run. Fails with a `ProcedureError`. */
  call(name: string, call: Call = {}): Promise<CallResult> {
    return againIfAltered(async () => {
      const procedure = await this.catalog.describe(name);
      const bound = bindArguments(procedure, call);
      return this.withSession((session) => this.run(session, name, procedure, bound, call));
    });
  }

  /**
   * Commits what `work` does, through procedures and through TypeORM, or none of it. Let a failed call end
   * the work. If a signature was altered meanwhile, `work` is rolled back and run once more.
   */
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return againIfAltered(() =>
      this.withSession(async (session) => {
        const result = await work({
          manager: await session.begin(),
          call: async (name, call) => {
            const procedure = await this.catalog.describe(name);
            return this.run(session, name, procedure, bindArguments(procedure, call), call);
          },
        });
        await session.commit();
        return result;
      }),
    );
  }

  /** Shows that the login works. */
  async connect(): Promise<void> {
    (await this.acquire()).release();
  }

  async onApplicationShutdown(): Promise<void> {
    const pool = await this.pool?.catch(() => undefined);
    await pool?.close();
  }

  private async withSession<Result>(use: (session: Session) => Promise<Result>): Promise<Result> {
    this.line.join();
    let session: Session | undefined;
    let acquiredAt: number | undefined;
    try {
      session = await this.acquire();
      acquiredAt = performance.now();
      return await use(session);
    } catch (error) {
      throw asUnavailable(error);
    } finally {
      this.line.leave(acquiredAt);
      session?.release();
    }
  }

  private async acquire(): Promise<Session> {
    try {
      this.pool ??= this.driver
        .openPool({ login: this.login, ...this.config.pool })
        .catch((error: unknown) => {
          this.pool = undefined;
          throw error;
        });
      return await (await this.pool).acquire();
    } catch (error) {
      throw new UnavailableError(error);
    }
  }

  private async run(session: Session, name: string, procedure: Procedure, bound: Arguments, call: Call) {
    const timeoutMs = call.timeoutMs ?? this.config.procedureTimeoutMs;
    try {
      return await bounded(
        () => session.call(procedure, bound, call),
        procedure.name,
        timeoutMs,
        call.signal,
      );
    } catch (error) {
      const suspect = error instanceof SqlError && error.failure.maybeAltered;
      if (suspect && (await this.catalog.describeAnew(name)).fingerprint !== procedure.fingerprint) {
        throw new Altered(error.message);
      }
      throw error;
    }
  }
}

/** Runs published procedures, under the publishing login if there is one, so that their load starves nothing else. */
export class PublishRunner extends ProcedureRunner {
  protected override readonly login = 'publish';
}

function againIfAltered<Result>(attempt: () => Promise<Result>): Promise<Result> {
  return attempt().catch((error: unknown) => {
    if (error instanceof Altered) return attempt();
    throw error;
  });
}

/** Gives up on a call; releasing its session then cancels it. The drivers' own timers stop at the first reply. */
function bounded(
  start: () => Promise<CallResult>,
  procedure: string,
  timeoutMs: number,
  signal?: AbortSignal,
) {
  return new Promise<CallResult>((resolve, reject) => {
    if (signal?.aborted) throw new CancelledError(procedure);
    const running = start();
    const cancel = () => fail(new CancelledError(procedure));
    const timer = setTimeout(() => fail(new TimeoutError(procedure, timeoutMs)), timeoutMs);
    signal?.addEventListener('abort', cancel);

    function stopWatching() {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
    }
    function fail(error: Error) {
      stopWatching();
      reject(error);
    }
    running.then((result) => {
      stopWatching();
      resolve(result);
    }, fail);
  });
}
