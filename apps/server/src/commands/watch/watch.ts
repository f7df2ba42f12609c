import { existsSync } from 'node:fs';
import { UserError } from '#config';
import { log } from '#runtime';
import { readScript, runScripts } from '#database';
import type { AppContext } from '../../application.js';
import { formatTable } from '../../text-table.js';
import { watchPaths } from './file-events.js';
import { SavedScripts } from './saved-scripts.js';
import { WatchedDefinitions } from './watched-definitions.js';
import { stampsOf, waitUntilStable, pollForChange } from './watched-files.js';

const MAX_ROWS_LOGGED = 20;

const LOG_OUTPUT = {
  message: (text: string) => log.info(text),
  table(columns: string[], rows: unknown[][]) {
    const lines = formatTable(columns, rows).split('\n');
    // The heading is two lines, and the last one has the count.
    for (const line of [...lines.slice(0, -1).slice(0, MAX_ROWS_LOGGED + 2), ...lines.slice(-1)])
      log.info(line);
  },
};

/** Applies definitions and SQL as they are saved, one save at a time. A broken file is logged, and the watch goes on. */
export class Watch {
  private readonly scripts: SavedScripts;
  private readonly definitions: WatchedDefinitions;
  private readonly stopping = new AbortController();
  private wake = (): void => undefined;
  private watching: Promise<void> | undefined;

  /** Without `apply`, the definitions file need not exist. */
  constructor(
    private readonly context: AppContext,
    private readonly options: { apply?: string[]; paths?: string[] },
  ) {
    this.scripts = new SavedScripts(options.paths ?? ['sql']);
    this.definitions = new WatchedDefinitions(options.apply ?? ['procgate.yaml'], context);
  }

  async storeAtStart(): Promise<void> {
    if (this.definitions.takeSave() || this.options.apply !== undefined)
      await this.attempt(() => this.definitions.store());
  }

  start(): void {
    const described = (path: string) => (existsSync(path) ? path : `${path} (not there yet)`);
    log.info(
      `Watching the definitions in ${this.definitions.paths.map(described).join(', ')} and the SQL in ` +
        `${this.scripts.paths.map(described).join(', ')}. A script runs when it is saved, not at start.`,
    );
    this.watching = this.watch().catch((error: unknown) => log.error({ err: error }, 'Watching has stopped'));
  }

  /** A script that is under way is rolled back. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake();
    await this.watching;
  }

  /** Events only wake this loop, which then looks at the files itself. So it is harmless to get several for one save. */
  private async watch(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const woken = new Promise<void>((resolve) => (this.wake = resolve));
      // The watcher is made anew each time: the definitions may name other files by now, and a folder may have been replaced.
      const named = this.definitions.files();
      const watcher = await watchPaths(
        [...named, ...this.definitions.paths, ...this.scripts.paths],
        this.wake,
      );
      const poll = pollForChange(
        () => [this.scripts.readStamps(), stampsOf([...named, ...this.definitions.ownFiles()])],
        this.wake,
      );
      try {
        await waitUntilStable(() => [this.scripts.readStamps(), this.definitions.readStamps()], signal);
        await this.applySaves();
        if (this.definitions.files().every((file) => named.includes(file))) await woken;
      } finally {
        clearInterval(poll);
        await watcher.close();
      }
    }
  }

  /** SQL goes first, so that definitions are checked against the procedures that were saved with them. */
  private async applySaves(): Promise<void> {
    const save = this.scripts.takeSave();
    const ran = save.files.length > 0 && (await this.attempt(() => this.run(save.files)));
    if (ran) save.succeeded();
    // The definitions may be in the middle of a save by now.
    if (save.files.length > 0)
      await waitUntilStable(() => this.definitions.readStamps(), this.stopping.signal);
    const stored = this.definitions.takeSave() && (await this.attempt(() => this.definitions.store()));
    if (ran && !stored) await this.attempt(() => this.definitions.check());
  }

  private async run(files: string[]): Promise<void> {
    const scripts = files.map((file) => readScript(file));
    await runScripts(this.context.database.engine, scripts, {
      output: LOG_OUTPUT,
      signal: this.stopping.signal,
    });
    log.info(`Ran ${files.join(', ')}`);
  }

  /** Returns whether the work was done, and logs a failure. */
  private async attempt(work: () => Promise<void>): Promise<boolean> {
    const isStopping = () => this.stopping.signal.aborted;
    if (isStopping()) return false;
    try {
      await work();
      return true;
    } catch (error) {
      if (isStopping()) log.warn('The last save was interrupted');
      else if (error instanceof UserError) for (const line of error.message.split('\n')) log.error(line);
      else log.error({ err: error }, 'A save was not applied. Save the file again to try again');
      return false;
    }
  }
}
