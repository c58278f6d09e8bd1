/** The benchmark's arithmetic, and that its programs in JavaScript run and pass their own checks. Nothing here is timed. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { reachOf, withInputs } from '../bench/graph.js';
import { efficiencyCurve, metg } from '../bench/metg.js';
import { root } from './support/runtime.js';

test('with a fixed overhead a task, METG is twice that', () => {
  const runs = Array.from({ length: 18 }, (_, i) => 2 ** (20 - i)).map((iterations) => ({
    iterations,
    microseconds: (iterations / 1000 + 3) / 2,
  }));
  expect(metg(efficiencyCurve(runs, 2)) / 6).toBeCloseTo(1, 1);
});

test('the patterns read what Task Bench says', () => {
  const row = [0, 1, 2, 3, 4, 5, 6, 7];
  const inputs = (pattern, step, i) => withInputs('own', row, i, reachOf(pattern, 8, step)).slice(1);
  expect([inputs('independent', 1, 3), inputs('chain', 1, 3)]).toEqual([[], [3]]);
  expect([0, 3, 7].map((i) => inputs('stencil', 2, i))).toEqual([
    [0, 1],
    [2, 3, 4],
    [6, 7],
  ]);
  expect([1, 2, 3, 4].map((step) => inputs('fft', step, 3))).toEqual([
    [2, 3, 4],
    [1, 3, 5],
    [3, 7],
    [2, 3, 4],
  ]);
});

test.each([
  'ours/graph.js fft 8 5:0 5:9',
  'ours/awaited.js 5 2',
  'ours/factorise.js lu 64 200 2',
  'peers/pool-graph.js tinypool stencil 4 5:0 5:9',
])('%s prints a figure for each round', async (command) => {
  const { stdout } = await promisify(execFile)(process.execPath, `bench/${command}`.split(' '), {
    cwd: root,
  });
  expect(stdout).toMatch(/^([\d.]+\n){2}$/);
});
