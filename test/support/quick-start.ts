import { execFileSync } from 'node:child_process';

const known = execFileSync(process.execPath, ['--v8-options'], { encoding: 'utf8' });

/** Options for Node. Most processes of a test end before optimising their code or collecting their garbage would pay. */
export const QUICK_START = [
  '--interrupt-budget=2000000',
  '--min-semi-space-size=16',
  '--initial-old-space-size=128',
].filter((option) => known.includes(`${option.split('=')[0]} `));
