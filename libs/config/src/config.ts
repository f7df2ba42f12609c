import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse as parseDotenv } from 'dotenv';
import type { z } from 'zod';
import { type ConnectionStrings, findConnectionStrings } from './connection-strings.js';
import { cookieRules } from './cookies.js';
import { readTextFile } from './text-file.js';
import { UserError } from './user-error.js';
import { callingVariables } from './variables/calling.js';
import { coreVariables } from './variables/core.js';
import { publishingVariables } from './variables/publishing.js';
import { signInVariables } from './variables/sign-in.js';

export type Environment = Record<string, string | undefined>;

export type Config = z.output<typeof coreVariables> & {
  /** The process's variables over those of `.env`, for `${NAME}` in definitions and for proxy settings. */
  environment: Environment;
  connectionStrings: ConnectionStrings;
  publishing: z.output<typeof publishingVariables>;
  signIn: z.output<typeof signInVariables>;
  calling: z.output<typeof callingVariables>;
  cookies: ReturnType<typeof cookieRules>;
};

/** The injection token of the `Config`. */
export const CONFIG = Symbol('Config');

/** Reads the process's variables, then `.env` and `database.json` in the folder. */
export function loadConfig(processEnvironment: Environment = process.env, folder = process.cwd()): Config {
  const dotenvFile = join(folder, '.env');
  // Compose files and shells write an unset variable as an empty one.
  const filled = (variables: Environment) => Object.entries(variables).filter(([, value]) => value?.trim());
  const environment = {
    ...processEnvironment,
    ...(existsSync(dotenvFile) ? parseDotenv(readTextFile(dotenvFile)) : {}),
    ...Object.fromEntries(filled(processEnvironment)),
  };
  const given = Object.fromEntries(filled(environment).map(([name, value = '']) => [name, value.trim()]));

  // A message never repeats the value, which may be a secret.
  const read = <Values>(variables: z.ZodType<Values>): Values => {
    const { data, error } = variables.safeParse(given);
    if (!error) return data;
    const problems = error.issues.map(({ path, message }) => {
      const name = String(path[0]);
      return `${name}${processEnvironment[name]?.trim() || !(name in given) ? '' : ' in .env'} ${message}.`;
    });
    throw new UserError(problems.join('\n'));
  };

  const core = read(coreVariables);
  const signIn = read(signInVariables);
  return {
    ...core,
    dataDir: resolve(folder, core.dataDir),
    environment,
    connectionStrings: findConnectionStrings(given, folder),
    publishing: read(publishingVariables),
    signIn,
    cookies: cookieRules(core.http, signIn.cookiePath),
    calling: read(callingVariables),
  };
}
