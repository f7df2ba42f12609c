import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { readerOf } from '../manual/reader.js';
import { INSTALL_TIMEOUT_MS, installedPackage } from '../package/npm.js';
import { createDatabase, onEachEngine } from '../support/engines.js';
import { start } from '../support/processes.js';
import { scratchFolder, writeIn } from '../support/scratch.js';

const WORKFLOW = '.github/workflows/check.yml';
const read = (folder, name) => readFileSync(join(folder, name), 'utf8');
const edit = (folder, name, from, to) => writeIn(folder, name, read(folder, name).replace(from, to));

let installed;
beforeAll(async () => void (installed = await installedPackage()), INSTALL_TIMEOUT_MS);

onEachEngine('a project that init wrote', (engine) => {
  async function newDatabase() {
    const db = await createDatabase(engine);
    onTestFinished(() => db.drop());
    return db.url;
  }

  /** What git would check out of the project. */
  function checkOut(project) {
    const folder = scratchFolder();
    const ignored = read(project, '.gitignore')
      .split('\n')
      .map((name) => join(project, name));
    cpSync(project, folder, {
      recursive: true,
      filter: (path) => path === project || !ignored.includes(path),
    });
    return folder;
  }

  /** Runs the workflow's commands in a new checkout, up to the first that fails. The test's own server stands in for a container's. */
  async function runWorkflow(project) {
    const cwd = checkOut(project);
    const { steps, env: own } = parse(read(cwd, WORKFLOW)).jobs.check;
    const env = { ...own, npm_config_offline: 'true', ...(own && { DATABASE_URL: await newDatabase() }) };
    const commands = steps.flatMap(({ run }) => (run && !run.startsWith('docker') ? run : []));
    let output = '';
    for (const command of commands) {
      const line = command === 'npm ci' ? `ln -s ${installed}/node_modules .` : command;
      const { code, stdout, stderr } = await start('sh', ['-c', line], { cwd, env }).exited;
      output += stdout + stderr;
      if (code !== 0) return { failed: command, output, cwd, env };
    }
    return { failed: undefined, output, cwd, env };
  }

  const reading = () => {
    const other = engine.pick({ postgres: 'sales.mssql.sql', mssql: 'sales.postgres.sql' });
    return readerOf('how-to/shipping', engine, (text) =>
      text.includes(other) ? '' : text.replace('procgate init', `$& --engine ${engine.name}`),
    );
  };

  test(
    'passes its workflow as it is, and has the contract that its routines give',
    { timeout: 300_000 },
    async () => {
      const project = scratchFolder({ 'package.json': '{}' });
      const procgate = (options, ...args) =>
        start(`${installed}/node_modules/.bin/procgate`, args, options).exited;
      await procgate({ cwd: project }, 'init', '--engine', engine.name);
      const { failed, output, cwd, env } = await runWorkflow(project);
      expect(failed, output).toBeUndefined();
      expect(output).toMatch(
        /Nothing breaks the documents in contracts[^]*Hello, world![^]*Nothing was sent/,
      );
      if (engine.name === 'postgres') expect(existsSync(join(cwd, '.procgate/postgres'))).toBe(true);
      expect((await procgate({ cwd, env }, 'openapi', 'hello/v1')).stdout).toBe(
        read(project, 'contracts/hello/v1.json'),
      );
    },
  );

  test('is taken through CI to production by the how-to', { timeout: 900_000 }, async () => {
    const reader = await reading();
    const { folder, env } = reader;
    await reader.follow('A change that breaks');
    edit(folder, WORKFLOW, 'apply procgate.yaml', '$& definitions');

    await reader.follow('A change that does not');
    expect(await runWorkflow(folder)).toMatchObject({
      failed: 'npx procgate check --strict --against contracts',
      output: expect.stringContaining('the argument rate is new, and required'),
    });

    edit(folder, `sql/sales.${engine.name}.sql`, 'rate int', '$& = 25');
    await reader.follow('Production');
    edit(
      folder,
      WORKFLOW,
      /$/,
      '      - run: npx procgate run fetch-greeting Name=Ada --replay recordings/ada\n',
    );
    await reader.running.get('procgate serve &').stop();
    const { failed, output } = await runWorkflow(folder);
    expect([failed, output]).toEqual([undefined, expect.stringContaining('Hello, Ada!')]);

    // Production has no .env.
    writeIn(folder, '.env', '');
    Object.assign(env, { DATABASE_URL: await newDatabase(), PROCGATE_SECRET_KEY: 'p'.repeat(32) });
    expect((await reader.type('procgate apply procgate.yaml definitions')).stderr).toContain(
      '${PARTNER_SECRET} is not set',
    );
    env.PARTNER_SECRET = 'the-real-one';
    await reader.follow();
    expect(
      (await reader.type('procgate apply procgate.yaml definitions --prune --dry-run --exit-code')).code,
    ).toBe(0);

    await reader.type('procgate serve &');
    const grossFor = async (secret) => {
      const response = await fetch(reader.local('http://127.0.0.1:3000/ws/shop/v1/sales/gross?net=80'), {
        headers: { authorization: `Basic ${btoa(`partner:${secret}`)}` },
      });
      return response.ok ? response.json() : response.status;
    };
    expect([
      await grossFor('the-real-one'),
      await grossFor('only-in-ci'),
      await grossFor('only-on-my-machine'),
    ]).toEqual([100, 401, 401]);
    await reader.running.get('procgate serve &').stop();
  });
});
