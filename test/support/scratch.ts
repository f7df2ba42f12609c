import { once } from 'node:events';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';

/** A new folder with these files in it. It is removed when the run ends. */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(inject('scratch'), 'folder-'));
  for (const [name, content] of Object.entries(files)) writeIn(folder, name, content);
  return folder;
}

export function writeIn(folder, name, content) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** Below the range that the system hands out by itself, so that no outgoing connection takes it meanwhile. */
export async function freePort() {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = 15_000 + Math.floor(Math.random() * 17_000);
    const probe = createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch {
      // Taken; try another.
    }
  }
  throw new Error('No port is free.');
}
