import { readFileSync } from 'node:fs';
import { Argument, Command, Option } from 'commander';
import type { RolloverStep } from '#auth';
import type { ApplyOptions } from './commands/apply.js';
import type { CheckOptions } from './commands/check.js';
import type { InitOptions } from './commands/init.js';
import type { RunOptions } from './commands/run.js';
import type { ServeOptions } from './commands/serve.js';
import type { SqlOptions } from './commands/sql.js';
import { loadCommand } from './load-command.js';

const manifest = readFileSync(new URL('../../../../package.json', import.meta.url), 'utf8');
const { version, description } = JSON.parse(manifest) as { version: string; description: string };

export const program = new Command('procgate')
  .description(description)
  .version(version)
  .showHelpAfterError('(add --help for usage)');

program
  .command('init')
  .description('write a starter project with its CI workflow, overwriting nothing')
  .addOption(
    new Option('--engine <engine>', 'the SQL dialect').choices(['postgres', 'mssql']).default('postgres'),
  )
  .action(async (options: InitOptions) => (await loadCommand('init')).init(options));

program
  .command('serve')
  .description('migrate, then serve HTTP and work on runs')
  .addOption(new Option('--role <role>', 'only one of the two').choices(['web', 'worker']))
  .option('--apply <paths...>', 'store the definitions in these files and folders first')
  .option('--processes <count>', 'web processes behind the one port: a number, or auto for one on each core')
  .option(
    '--watch [paths...]',
    'apply the definitions, and the SQL in sql/ or these paths, as they are saved',
  )
  .action(async (options: ServeOptions) => (await loadCommand('serve')).serve(options));

program
  .command('sql')
  .description('run scripts in the main database, all or nothing')
  .argument('<file...>', 'scripts, folders of them, or - for standard input')
  .option('--encoding <name>', 'the code page of scripts that are not Unicode, such as windows-1252')
  .option('--no-transaction', 'commit each statement by itself, as some need')
  .option(
    '-v, --var <Name=value>',
    "set SQLCMD's $(Name) or psql's :Name; may be repeated",
    (assignment: string, earlier: string[] | undefined) => [...(earlier ?? []), assignment],
  )
  .action(async (files: string[], options: SqlOptions) => (await loadCommand('sql')).sql(files, options));

program
  .command('apply')
  .description('store definitions, all or none, and print what changes')
  .argument('<paths...>', 'YAML or JSON files, or folders of them, as one set')
  .option('--dry-run', 'only print')
  .option('--exit-code', 'with --dry-run: exit 2 if anything would change')
  .option('--prune', 'remove the stored definitions that none of the files has')
  .action(async (paths: string[], options: ApplyOptions) =>
    (await loadCommand('apply')).apply(paths, options),
  );

program
  .command('export')
  .description('print the stored definitions as YAML, secrets masked')
  .action(async () => (await loadCommand('export')).exportDefinitions());

program
  .command('schema')
  .description('print the JSON Schema of a definitions file, for editors')
  .action(async () => (await loadCommand('schema')).printSchema());

program
  .command('check')
  .description('hold the definitions against the live procedures')
  .option('--strict', 'exit 1 on a warning too')
  .option(
    '--against <folder>',
    'also compare with the documents that openapi --out wrote; exit 1 if one is broken',
  )
  .action(async (options: CheckOptions) => (await loadCommand('check')).check(options));

program
  .command('openapi')
  .description("print a version's OpenAPI document, or write them all for check --against")
  .argument('[api/version]', 'such as shop/v1')
  .option('--out <folder>', 'write each to <folder>/<api>/<version>.json')
  .action(async (name: string | undefined, options: { out?: string }) =>
    (await loadCommand('openapi')).openapi(name, options),
  );

program
  .command('access')
  .description('print who may call each method and start each job')
  .option('--json', 'print it as JSON')
  .action(async (options: { json?: boolean }) => (await loadCommand('access')).printAccess(options));

program
  .command('run')
  .description('start a run and follow it; exit 0 only if it succeeds')
  .argument('<job>')
  .argument('[parameters...]', 'each as Name=value')
  .option('--debug', 'print each procedure call and HTTP exchange')
  .option('--since <value>', 'start a sync from this value instead of its mark, or from none')
  .option('--json', 'print the finished run as JSON')
  .addOption(
    new Option('--record <folder>', 'keep the exchanges as files, with no secret').conflicts('replay'),
  )
  .option('--replay <folder>', 'answer from those files, and send nothing')
  .action(async (job: string, parameters: string[], options: RunOptions) =>
    (await loadCommand('run')).run(job, parameters, options),
  );

program
  .command('migrate')
  .description("create or update Procgate's own schema")
  .action(async () => (await loadCommand('migrate')).migrate());

const admin = program.command('admin').description('manage local administrators');

admin
  .command('create')
  .description('create a local administrator, or give one a new password')
  .argument('<name>')
  .action(async (name: string) => (await loadCommand('admin')).createAdministrator(name));

admin
  .command('totp')
  .description('make a local administrator give a one-time code too, from a new secret')
  .argument('<name>')
  .option('--remove', 'let the password be enough again')
  .action(async (name: string, options: { remove?: boolean }) =>
    (await loadCommand('admin')).setSecondFactor(name, options),
  );

admin
  .command('link')
  .description('print a link that signs an administrator in once, with no password')
  .argument('<name>')
  .action(async (name: string) => (await loadCommand('admin')).printSignInLink(name));

const key = program.command('key').description('manage the secret key and the SAML keys');

key
  .command('saml')
  .description("take one step in replacing a provider's generated SAML key")
  .argument('<provider>')
  .addArgument(new Argument('<step>').choices(['add', 'switch', 'retire']))
  .action(async (provider: string, step: RolloverStep) =>
    (await loadCommand('saml-key')).rollOverSamlKey(provider, step),
  );

key
  .command('rotate')
  .description('encrypt the secrets with PROCGATE_SECRET_KEY or, without it, with a newly generated key')
  .action(async () => (await loadCommand('key')).rotateKey());

program
  .command('backup')
  .description('copy the embedded database, in use or not, and its generated key')
  .argument('<folder>', 'a new one')
  .action(async (folder: string) => (await loadCommand('backup')).backUp(folder));

program
  .command('restore')
  .description('put a backup into a data folder that has no database')
  .argument('<folder>', 'made by backup')
  .action(async (folder: string) => (await loadCommand('backup')).restore(folder));
