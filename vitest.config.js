import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.{js,ts}'],
    // Performance models that tests store stay out of the home folder.
    globalSetup: ['test/support/model-folder.js'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Worker threads load dist/ with Node's own loader, so the tests must see those very modules.
    server: { deps: { external: [/\/dist\//, /\/test\/fixtures\//] } },
  },
});
