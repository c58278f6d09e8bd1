import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.{js,ts}'],
    // Performance models that tests store stay out of the home folder.
    globalSetup: ['test/support/model-folder.js'],
    // Many tests wait for a child process or a thread to start, so two files at once pay even on two cores.
    maxWorkers: Math.max(2, availableParallelism() >> 1),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Worker threads load dist/ with Node's own loader, so the tests must see those very modules.
    server: { deps: { external: [/\/dist\//, /\/test\/fixtures\//] } },
  },
});
