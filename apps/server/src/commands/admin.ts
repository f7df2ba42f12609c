import { randomBytes } from 'node:crypto';
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { INestApplicationContext } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { renderUnicodeCompact } from 'uqr';
import { decodeText, formatDuration, UserError } from '#config';
import { LocalAdministrators, recordAccessChange, SecondFactors } from '#domain';
import { LINK_LIFETIME_MS, SignInLinks, SignInLinksModule } from '#auth';
import { runInApplication } from '../application.js';
import { readConfig } from '../command-context.js';

async function promptHidden(prompt: string): Promise<string> {
  const discard = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: discard, terminal: true });
  process.stderr.write(prompt);
  try {
    return await terminal.question('');
  } catch {
    throw new UserError('Interrupted.');
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
}

/** The password is never taken from an argument, which other users of the machine and the shell's history would see. */
async function readPassword(): Promise<string> {
  if (!process.stdin.isTTY)
    return decodeText(await buffer(process.stdin), 'standard input').replace(/\n$/, '');
  const password = await promptHidden('Password (empty to generate one): ');
  if (password && password !== (await promptHidden('Once more: ')))
    throw new UserError('The two passwords differ.');
  return password;
}

/** Call before the change itself, so that no way of signing in is made without a record. */
const recordCommand = (application: INestApplicationContext, name: string, command: string, after: object) =>
  recordAccessChange(application.get(DataSource).manager, {
    section: 'users',
    name,
    changedBy: `procgate admin ${command}`,
    before: {},
    after,
  });

export async function createAdministrator(name: string): Promise<void> {
  const config = readConfig();
  const given = await readPassword();
  const password = given || randomBytes(18).toString('base64url');
  const outcome = await runInApplication(
    [],
    (application) => application.get(LocalAdministrators).create(name, password),
    { config },
  );
  console.log(outcome === 'created' ? `Created the administrator ${name}.` : `${name} has a new password.`);
  if (!given) console.log(`Password: ${password}`);
  // Not /auth/login, which goes straight to the identity provider where there is just one.
  if (config.signIn.password.isEnabled) console.log(`Sign in at ${config.http.publicUrl}/auth/local/login`);
  else console.log('PROCGATE_LOCAL_PASSWORDS is false, so sign in with procgate admin link.');
}

export async function setSecondFactor(name: string, { remove }: { remove?: boolean }): Promise<void> {
  const config = readConfig();
  const change = async (application: INestApplicationContext) => {
    const { userId, username } = await application.get(LocalAdministrators).require(name);
    const factors = application.get(SecondFactors);
    await recordCommand(application, username, 'totp', { secondFactor: remove ? 'removed' : 'set anew' });
    if (!remove) return factors.enrol(userId, `${username}@${new URL(config.http.publicUrl).hostname}`);
    await factors.remove(userId);
    return undefined;
  };
  const enrolled = await runInApplication([], change, { config });
  if (!enrolled) {
    console.log(`${name} needs no one-time code any more.`);
    return;
  }
  console.log(`${name} now needs a one-time code beside the password. Add this to an authenticator app:\n`);
  if (process.stdout.isTTY) console.log(`${renderUnicodeCompact(enrolled.uri)}\n`);
  console.log(`Key: ${enrolled.secret}\n${enrolled.uri}`);
}

export async function printSignInLink(name: string): Promise<void> {
  const link = await runInApplication([SignInLinksModule], async (application) => {
    const user = await application.get(LocalAdministrators).require(name);
    await recordCommand(application, user.username, 'link', { signInLink: 'issued' });
    return application.get(SignInLinks).issue(user.userId);
  });
  console.log(`This signs ${name} in, once, within ${formatDuration(LINK_LIFETIME_MS)}:\n${link}`);
}
