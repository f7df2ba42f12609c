// Installs and builds only when needed, so that `npm start` works in a fresh clone and is quick after that.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { BUILD_STAMP, INSTALL_STAMP, lockFingerprint, root, sourceFingerprint } from './fingerprint.js';

const stampIs = (file, expected) => existsSync(file) && readFileSync(file, 'utf8') === expected;

function run(command) {
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (!stampIs(INSTALL_STAMP, lockFingerprint())) {
  console.log('Installing dependencies...');
  // No dependency needs its install script: the embedded server's links are made when it starts.
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error');
  writeFileSync(INSTALL_STAMP, lockFingerprint());
}
if (!stampIs(BUILD_STAMP, sourceFingerprint())) {
  console.log('Building...');
  run('node scripts/build.js --noCheck');
}
