import { fileURLToPath } from 'node:url';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { onEachEngine } from '../support/engines.js';
import { start } from '../support/processes.js';
import { useProcgate } from '../support/procgate.js';
import { freePort } from '../support/scratch.js';
import { signedInUser } from '../support/signed-in.js';

// In a process of its own, since only the built modules find the built page.
const hostWith = (module) => `
  import { Module } from '@nestjs/common';
  import { NestFactory } from '@nestjs/core';
  import { ProcgateModule, ${module} } from 'procgate';
  class Host {}
  Module({ imports: [ProcgateModule.forRoot(), ${module}] })(Host);
  const host = await NestFactory.create(Host);
  host.use('/jobs', (_, response) => response.send('Vacancies'));
  await host.enableShutdownHooks().listen(process.env.PORT, '127.0.0.1');
  console.log('The host is listening');`;

onEachEngine('a host application with a /jobs of its own', (engine) => {
  const site = useProcgate(engine);

  async function startHost(module, basePath = '') {
    const PORT = String(await freePort());
    const origin = `http://127.0.0.1:${PORT}`;
    const PROCGATE_DATA_DIR = join(site.folder, '.procgate');
    const host = start(process.execPath, ['--input-type=module', '-e', hostWith(module)], {
      cwd: fileURLToPath(new URL('../..', import.meta.url)),
      env: { ...site.env, PORT, PROCGATE_DATA_DIR, PROCGATE_PUBLIC_URL: origin + basePath },
    });
    onTestFinished(() => host.stop());
    await host.waitFor(/The host is listening/);
    const { headers } = await signedInUser(site.db);
    return (path) => fetch(origin + path, { headers });
  }

  test('keeps that path with ProcgateCallModule', async () => {
    const get = await startHost('ProcgateCallModule');
    expect(await (await get('/jobs')).text()).toBe('Vacancies');
  });

  test("has Procgate's page too, below a path, with all that the page asks for", async () => {
    const get = await startHost('ProcgateJobsPageModule', '/gate');
    expect(await (await get('/jobs')).text()).toBe('Vacancies');
    const page = await (await get('/gate/jobs')).text();
    const files = [...page.matchAll(/"(\/gate\/[^"]+)"/g)].map(([, path]) => path);
    expect(files.join()).toMatch(/\.js.*\.css/);
    for (const path of [...files, '/gate/auth/me', '/gate/api/jobs', '/gate/api/runs?own=true'])
      expect((await get(path)).status, path).toBe(200);
    expect((await get('/gate/console')).status).toBe(404);
  });
});
