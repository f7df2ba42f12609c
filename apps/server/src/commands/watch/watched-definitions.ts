import { isDeepStrictEqual } from 'node:util';
import { tryRead } from '#config';
import { log } from '#runtime';
import { type DefinitionFiles, definitionFilesAt, filesNamedBy } from '#definitions';
import type { AppContext } from '../../application.js';
import { DEFINITION_KINDS } from '../../definition-kinds.js';
import { logChanges, readDefinitions, storeDefinitions } from '../apply.js';
import { type Stamps, stampsOf } from './watched-files.js';

/** A set of definitions files, with the files that they name, and what was last stored from them. */
export class WatchedDefinitions {
  private stamps: Stamps | undefined;
  private stored: DefinitionFiles | undefined;
  private warnings: string[] = [];
  private failed = false;

  constructor(
    readonly paths: string[],
    private readonly context: AppContext,
  ) {}

  /** A folder that cannot be listed stands for itself. `store` says what is wrong with it. */
  ownFiles(): string[] {
    return this.paths.flatMap((path) => tryRead(() => definitionFilesAt(path)) ?? path);
  }

  files(): string[] {
    const { config } = this.context;
    return this.ownFiles().flatMap((file) => [file, ...filesNamedBy(file, DEFINITION_KINDS, config)]);
  }

  readStamps(): Stamps {
    return stampsOf(this.files());
  }

  /** Whether there has been a save since the last call. To remove a file is not to save it, unless that may mend the set. */
  takeSave(): boolean {
    const before = this.stamps;
    const now = (this.stamps = this.readStamps());
    const isSaved = [...now].some(([file, stamp]) => stamp !== before?.get(file));
    const hasShrunk = now.size < (before?.size ?? 0);
    return this.ownFiles().some((file) => now.has(file)) && (isSaved || (hasShrunk && this.failed));
  }

  async store(): Promise<void> {
    const failedBefore = this.failed;
    this.failed = true;
    const definitions = readDefinitions(this.paths, this.context.config);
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
