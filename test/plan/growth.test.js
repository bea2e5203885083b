import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

it('does at most 15 times the work for a query of ten times the size, and refuses a runaway one early', async () => {
  const program = fileURLToPath(new URL('count-work.js', import.meta.url));
  const counts = JSON.parse((await promisify(execFile)(process.execPath, [program])).stdout);
  expect(counts.length).toBeGreaterThan(30);
  for (const { engine, way, small, large, refused } of counts) {
    const label = `${way} on ${engine}`;
    if (large) {
      expect.soft([small.code, large.code], label).toEqual([undefined, undefined]);
      expect.soft(large.steps / small.steps, label).toBeGreaterThan(5);
      expect.soft(large.steps / small.steps, label).toBeLessThanOrEqual(15);
    }
    if (refused) {
      expect.soft(refused.code, label).toBe('TOO_LARGE');
      expect.soft(refused.steps, label).toBeLessThan(3_000_000);
    }
  }
}, 120_000);
