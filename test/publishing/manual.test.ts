import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { useProcgate } from '../support/procgate.js';
import { basic, exchange } from './support.js';

const page = readFileSync(new URL('../../docs/publishing.md', import.meta.url), 'utf8');
const blocks = (language) =>
  [...page.matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .filter(([, name]) => name === language)
    .map(([, , text]) => text);

onEachEngine('the publishing manual', (engine) => {
  const site = useProcgate(engine, { PARTNER_SECRET: 'secret', PROCGATE_POOL_WAIT: '60s' });

  const heading = engine.pick({ postgres: '-- PostgreSQL', mssql: '-- SQL Server' });

  test.each([0, 1])('example %i gives what the page says', async (step) => {
    await site.db.script(blocks('sql').filter((sql) => sql.startsWith(heading))[step]);
    const file = site.write('procgate.yaml', blocks('yaml')[step]);
    const server = await site.serve({ args: ['--role', 'web', '--apply', file] });
    const calls = [...blocks('console')[step].matchAll(/^\$ curl (.*)\n(.*)$/gm)];
    expect(calls).toHaveLength(2);
    for (const [, command, printed] of calls) {
      const body = /--json '(.*?)'/.exec(command)?.[1];
      const headers = command.includes('-u partner') ? basic('partner', 'secret') : {};
      const options = { method: body ? 'POST' : 'GET', body, headers };
      expect((await exchange(server.url, /\/ws\/[^']*/.exec(command)[0], options)).text).toBe(printed);
    }
    await server.stop();
  });

  test('check finds nothing wrong with them', async () => {
    expect((await site.run(['check'])).code).toBe(0);
  });
});
