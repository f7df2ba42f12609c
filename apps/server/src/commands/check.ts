import type { INestApplicationContext } from '@nestjs/common';
import type { DatabaseFinding } from '#database';
import { Catalog, DRIVER, type Driver } from '#procedures';
import { type DefinitionSet, DefinitionStore, formatPath, proceduresInUse } from '#definitions';
import { Providers, signsPeopleIn } from '#auth';
import { compareDocuments, type Difference, type SavedDocument, writtenDocuments } from '#ws-publish';
import { jobsKind } from '#ws-call';
import { Certificates, CertificatesModule, DefinitionChecker, DefinitionCheckerModule } from '#admin';
import { rootModule, withApplication } from '../application.js';
import { type CommandContext, readConfig, withDatabase } from '../command-context.js';
import { countOf } from '../plural.js';
import { formatDifference, parsed, readSavedDocuments } from './saved-documents.js';

export interface CheckOptions {
  strict?: boolean;
  /** The folder of the documents to compare with. */
  against?: string;
}

/** Returns how many of the findings are warnings. */
function printDatabaseFindings(findings: DatabaseFinding[]): number {
  for (const { problem, mend, isNote } of findings)
    console.log([`${isNote ? 'Note' : 'Warning'}: database: ${problem}`, ...mend].join('\n  '));
  return findings.filter(({ isNote }) => !isNote).length;
}

async function missingGrants(
  application: INestApplicationContext,
  stored: DefinitionSet,
): Promise<DatabaseFinding[]> {
  const driver = application.get<Driver>(DRIVER);
  const { main, publish } = await proceduresInUse(stored, application.get(Catalog));
  const hasJobs = stored.all(jobsKind).size > 0;
  return [
    ...(await driver.missingGrants('main', main)),
    ...(await driver.missingGrants('publish', publish)),
    ...((hasJobs ? await driver.frozenTransactions?.missingGrants() : undefined) ?? []),
  ];
}

async function runChecks(context: CommandContext, saved: SavedDocument[] | undefined) {
  const { config, database } = context;
  // The database is examined first, since what is wrong with it may be why the rest fails.
  const warned = printDatabaseFindings(await database.examine());
  await database.migrate(config.migrate);
  return withApplication(
    rootModule(context, [CertificatesModule, DefinitionCheckerModule], { storesNothing: true }),
    async (application) => {
      const stored = await application.get(DefinitionStore).snapshot();
      const providers = application.get(Providers);
      const findings = [
        ...(await application.get(DefinitionChecker).check(stored)),
        ...(await providers.examine()),
        ...(await application.get(Certificates).warnings()),
      ];
      if (!config.signIn.password.isEnabled && ![...providers.defined().values()].some(signsPeopleIn)) {
        const message =
          'It is false, and no identity provider is defined. Only procgate admin link signs anyone in.';
        findings.push({ path: ['PROCGATE_LOCAL_PASSWORDS'], message, isWarning: true });
      }
      const current = saved && (await writtenDocuments(stored.checkContext(application.get(Catalog))));
      const differences = current ? compareDocuments(saved, current.map(parsed)) : [];
      return {
        findings,
        differences,
        warned: warned + printDatabaseFindings(await missingGrants(application, stored)),
      };
    },
  );
}

export async function check({ strict = false, against }: CheckOptions): Promise<void> {
  const saved = against === undefined ? undefined : readSavedDocuments(against);
  const { findings, differences, warned } = await withDatabase(
    readConfig(),
    (context) => runChecks(context, saved),
    { migrate: false },
  );
  for (const { path, message, isWarning } of findings)
    console.log(`${isWarning ? 'Warning: ' : ''}${formatPath(path)}: ${message}`);
  for (const difference of differences) console.log(formatDifference(difference));

  const count = (verdict: Difference['verdict']) =>
    differences.filter((one) => one.verdict === verdict).length;
  const broken = count('breaking');
  const mismatches = findings.filter(({ isWarning }) => !isWarning).length;
  const warnings = warned + findings.length - mismatches + count('uncompared');
  if (warnings > 0) console.log(`${countOf(warnings, 'warning')}.`);
  if (mismatches > 0) console.log(`${countOf(mismatches, 'mismatch', 'mismatches')}.`);
  if (broken > 0) console.log(`${countOf(broken, 'breaking change')}.`);
  if (mismatches + broken + warnings === 0) console.log('Every definition matches its procedures.');
  else if (mismatches + broken > 0 || strict) process.exitCode = 1;

  if (against === undefined || broken > 0) return;
  console.log(
    `Nothing${count('uncompared') + count('note') > 0 ? ' that could be compared' : ''} breaks the documents in ${against}.`,
  );
  if (count('added') + count('changed') > 0)
    console.log(`To have what is new checked too, run procgate openapi --out ${against}.`);
}
