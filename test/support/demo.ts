import { fileURLToPath } from 'node:url';
import { start } from './processes.js';
import { freePort, scratchFolder } from './scratch.js';

const DEMO = fileURLToPath(new URL('../../dist/apps/demo/src/main.js', import.meta.url));

/** What `npm start` runs, with the secrets that it prints. It embeds its database unless `env` has DATABASE_URL. */
export async function startDemo({ folder = scratchFolder(), env = {} } = {}) {
  const port = env.PORT ?? (await freePort());
  const demo = start(process.execPath, [DEMO], { cwd: folder, env: { PORT: String(port), ...env } });
  const [, password, partnerSecret] = await demo.waitFor(
    /with the password (\S+)[^]*?partner:(\S+)[^]*Ctrl-C/,
  );
  const asPartner = { authorization: `Basic ${btoa(`partner:${partnerSecret}`)}` };
  return { ...demo, folder, url: `http://127.0.0.1:${port}`, password, partnerSecret, asPartner };
}
