import { isDeepStrictEqual } from 'node:util';
import { log } from '#runtime';
import { type DefinitionsFile, filesNamedBy } from '#definitions';
import type { AppContext } from '../../application.js';
import { DEFINITION_KINDS } from '../../definition-kinds.js';
import { logChanges, readDefinitions, storeDefinitions } from '../apply.js';
import { type Stamps, stampsOf } from './watched-files.js';

/** A definitions file, with the files that it names, and what was last stored from it. */
export class WatchedDefinitions {
  private stamps: Stamps | undefined;
  private stored: DefinitionsFile | undefined;
  private warnings: string[] = [];
  private failed = false;

  constructor(
    readonly file: string,
    private readonly context: AppContext,
  ) {}

  files(): string[] {
    return [this.file, ...filesNamedBy(this.file, DEFINITION_KINDS, this.context.config)];
  }

  readStamps(): Stamps {
    return stampsOf(this.files());
  }

  /** Whether there has been a save since the last call. To remove a file is not to save it. */
  takeSave(): boolean {
    const before = this.stamps;
    const now = (this.stamps = this.readStamps());
    return now.has(this.file) && [...now].some(([file, stamp]) => stamp !== before?.get(file));
  }

  async store(): Promise<void> {
    const failedBefore = this.failed;
    this.failed = true;
    const definitions = readDefinitions(this.file, this.context.config);
    const report = await storeDefinitions(this.context, definitions);
    this.failed = false;
    this.stored = definitions;
    logChanges(report);
    if (failedBefore && report.changes.length === 0) log.info('Definitions: no changes');
    this.logWarnings(report.warnings, { evenIfSame: report.changes.length > 0 });
  }

  /** Checks what was last stored against the procedures as they are now. */
  async check(): Promise<void> {
    if (this.stored)
      this.logWarnings((await storeDefinitions(this.context, this.stored, { dryRun: true })).warnings);
  }

  private logWarnings(warnings: string[], { evenIfSame = false } = {}): void {
    if (evenIfSame || !isDeepStrictEqual(warnings, this.warnings))
      for (const warning of warnings) log.warn(warning);
    if (warnings.length === 0 && this.warnings.length > 0) log.info('Definitions: no warnings remain');
    this.warnings = warnings;
  }
}
