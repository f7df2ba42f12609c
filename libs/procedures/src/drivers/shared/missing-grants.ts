import type { DatabaseFinding } from '#database';
import type { DatabaseLogin } from '../../execution/driver.js';

const LOGINS: Record<DatabaseLogin, string> = {
  main: 'The main login may not run all the procedures of sign-ins and jobs.',
  publish: 'The login that runs published procedures may not run them all.',
};

export const grantFindings = (login: DatabaseLogin, statements: string[]): DatabaseFinding[] =>
  statements.length === 0 ? [] : [{ problem: LOGINS[login], mend: [...new Set(statements)] }];
