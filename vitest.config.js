import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// Vitest fails on the run in which it clears its cache, which it does when packages change. So each set has its own.
const packages = createHash('sha256').update(readFileSync(new URL('node_modules/.package-lock.json', import.meta.url)));
const cache = new URL(`node_modules/.cache/vitest-${packages.digest('hex').slice(0, 8)}`, import.meta.url);

export default defineConfig({
  resolve: { alias: { readview: fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.{js,ts}'],
    // Tests spend much of their time waiting for servers and commands.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    // A worker loads the library and the drivers once, and not for each file. So a file undoes what it changes.
    isolate: false,
    // Keeps compiled sources from one run to the next.
    experimental: { fsModuleCache: true, fsModuleCachePath: fileURLToPath(cache) },
    testTimeout: 60_000,
    hookTimeout: 120_000,
    runner: 'test/support/runner.js',
    reporters: ['default', './test/support/skip-reporter.js'],
    globalSetup: 'test/support/global-setup.js',
  },
});
