import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import {
  inBench,
  interleave,
  median,
  newDatabase,
  note,
  ROUNDS,
  startProcgate,
  startServer,
} from './harness.js';

const SQL = `
  CREATE FUNCTION sign_in(p_id_token jsonb, OUT user_id int) LANGUAGE sql AS $$
    SELECT procgate.user_insert_update((SELECT user_id FROM procgate."user" WHERE lower(username) = p_id_token ->> 'sub'), p_id_token ->> 'sub')
  $$`;
const PEOPLE = 16;
const EACH = 25;

async function signIn(url, subject) {
  const begun = await request(`${url}/auth/office/login`);
  await begun.body.dump();
  const asked = new URL(begun.headers.location).searchParams;
  const cookie = [begun.headers['set-cookie']]
    .flat()
    .map((line) => line.split(';')[0])
    .join('; ');
  const query = { state: asked.get('state'), code: `${subject} ${asked.get('nonce')}` };
  const ended = await request(`${url}/auth/office/callback`, { query, headers: { cookie } });
  await ended.body.dump();
  if (!String(ended.headers['set-cookie']).includes('procgate_session='))
    throw new Error(`A sign-in ended with ${ended.statusCode}.`);
}

export async function signIns() {
  const provider = await startServer([inBench('identity-provider.js')]);
  const metadataUrl = `${provider.url}/.well-known/openid-configuration`;
  const office = {
    protocol: 'oidc',
    metadataUrl,
    clientId: 'procgate',
    clientSecret: 'unchecked',
    procedure: 'sign_in',
  };
  const { url } = await startProcgate(await newDatabase(SQL), { identityProviders: { office } });
  const { rates } = await interleave({
    async rates() {
      const began = performance.now();
      const person = async (_, number) => {
        for (let turn = 0; turn < EACH; turn++) await signIn(url, `person-${number}`);
      };
      await Promise.all(Array.from({ length: PEOPLE }, person));
      return (PEOPLE * EACH * 1000) / (performance.now() - began);
    },
  });
  note('OIDC sign-ins', `${median(rates).toFixed(0)} a second`);
}

export async function startUp() {
  const url = await newDatabase('');
  const samples = [];
  for (let round = 0; round < ROUNDS; round++) {
    const server = await startProcgate(url);
    await sleep(1000);
    samples.push([server.startUpMs, server.memoryMiB('VmRSS')]);
    await server.stop();
  }
  note('Start-up of both roles', `${(median(samples.map(([ms]) => ms)) / 1000).toFixed(1)} s`);
  note('Idle memory', `${median(samples.map(([, memory]) => memory)).toFixed(0)} MiB`);
}
