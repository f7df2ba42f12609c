import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { useProcgate } from '../support/procgate.js';

const CLIENTS = 'clients:\n  partner: { secret: one }\n';
const API = 'apis:\n  shop:\n    versions: {}\n    clients: [partner]\n';

onEachEngine('several files of definitions', (engine) => {
  const site = useProcgate(engine, { PROCGATE_LOG_FORMAT: 'text' });
  const at = (name) => join(site.folder, name);
  const refusal = async (...args) => {
    const { code, stderr } = await site.run(['apply', ...args]);
    expect(code).toBe(1);
    return stderr;
  };
  beforeEach(() => {
    rmSync(at('defs'), { recursive: true, force: true });
    site.write('defs/shop.yaml', API);
    site.write('defs/people/clients.yml', CLIENTS);
  });

  test('are one set, in which a name may refer across them, and --prune sees them all', async () => {
    await site.apply('settings: { Old: x }');
    site.write('prod.json', '{ "settings": { "Stage": "prod" } }');
    for (const name of [
      'README.md',
      '.hidden.yaml',
      '#shop.yaml',
      'shop_LOCAL_12.yaml',
      'procgate.schema.json',
    ])
      site.write(`defs/${name}`, 'no: [definitions');
    symlinkSync(at('defs'), at('defs/people/back'));
    expect(await site.succeed(['apply', 'defs', 'prod.json', './defs/shop.yaml', '--prune'])).toBe(
      '+ clients.partner\n+ apis.shop\n+ settings.Stage\n- settings.Old\nStored 4 changes.\n',
    );
  });

  test('--exit-code is 2 if anything would change, and never stores', async () => {
    const codeOf = async (...flags) =>
      (await site.run(['apply', 'defs', '--dry-run', '--exit-code', ...flags])).code;
    expect([await codeOf(), await codeOf('--prune'), await codeOf('--prune')]).toEqual([0, 2, 2]);
    expect(await refusal('defs', '--exit-code', '--prune')).toMatch(/^--exit-code goes with --dry-run/);
  });

  test('errors give the file and line, for all the files at once', async () => {
    site.write('defs/a.yaml', '\nclients:\n  other: { secrt: x }');
    site.write('defs/b.yaml', 'settings:\n  Key: ${UNSET}');
    site.write('defs/z.yaml', `\n\n${CLIENTS.replace('partner', 'Partner')}`);
    expect((await refusal('defs')).split('\n')).toEqual([
      'defs/a.yaml:3: clients.other.secrt is not a known key. Did you mean secret?',
      'defs/b.yaml:2: ${UNSET} is not set. Set it in the environment or in .env.',
      'defs/z.yaml:4: clients.Partner is defined at defs/people/clients.yml:2 too.',
      'Nothing was changed.',
      '',
    ]);
  });

  test('a broken reference is found in its own file', async () => {
    site.write('defs/shop.yaml', API.replace('[partner]', '[partnr]'));
    expect(await refusal('defs')).toMatch(/^defs\/shop.yaml:4: apis.shop.clients\S* names partnr/);
  });

  test('what would have --prune remove something by mistake is refused', async () => {
    mkdirSync(at('empty'));
    site.write('notes/later.yaml', '# To do');
    for (const folder of ['empty', 'notes'])
      expect(await refusal('defs', folder)).toMatch(`The folder ${folder} has no definitions.`);
    expect(await refusal('defs', 'prod.jsno')).toBe('Cannot read prod.jsno: there is no such file.\n');
    site.write('defs/jobs.yaml', '');
    expect(await refusal('defs', '--prune')).toMatch(
      /^defs\/jobs.yaml has no definitions, so --prune would remove those that it had/,
    );
    site.write('defs/jobs.yaml.txt', 'jobs: {}');
    expect(await refusal('defs')).toMatch(/^defs\/jobs.yaml.txt would be passed over/);
  });

  test('serve --watch follows them: a new file, a change, and the removal that mends a clash', async () => {
    const server = await site.serve({
      shared: true,
      args: ['--role', 'web', '--apply', 'defs', 'prod.json', '--watch'],
    });
    async function expectLogged(action, pattern) {
      const from = server.output().length;
      action();
      await expect.poll(() => server.output().slice(from)).toMatch(pattern);
    }
    await expectLogged(() => site.write('defs/new/deep.yaml', 'settings: { Deep: 1 }'), /\+ settings.Deep/);
    await expectLogged(
      () => site.write('prod.json', '{ "settings": { "Stage": "test" } }'),
      /~ settings.Stage/,
    );
    await expectLogged(
      () => site.write('defs/copy.yaml', 'settings: { Deep: 2 }'),
      /deep.yaml:1: settings.Deep is defined at defs.copy.yaml:1 too/,
    );
    await expectLogged(() => rmSync(at('defs/new/deep.yaml')), /~ settings.Deep/);
    await server.stop();
  });
});
