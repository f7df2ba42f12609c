import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { LongestFirst } from './test/support/sequencer.js';
import { SLOW_TESTS } from './test/support/tiers.js';

const inRepository = (path: string) => fileURLToPath(new URL(path, import.meta.url));

// The modes `quick` and `slow` are the two tiers. Any other mode has all the tests.
export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      {
        find: /^#(config|runtime|database|procedures|definitions|http|domain|auth|ws-publish|ws-call|admin)$/,
        replacement: inRepository('libs/$1/src/index.ts'),
      },
    ],
  },
  oxc: { decorator: { legacy: true, emitDecoratorMetadata: true } },
  test: {
    include: mode === 'slow' ? SLOW_TESTS : ['{apps,libs,test}/**/*.test.ts'],
    exclude: mode === 'quick' ? SLOW_TESTS : [],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/seed.ts',
    // Most tests wait on real processes, and none measures time.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 100 } },
    maxWorkers: 4,
    sequence: { sequencer: LongestFirst },
    // A worker loads Nest and TypeORM once, not once for each file.
    isolate: false,
  },
}));
