import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { boundAsLp, boundAsMps, lowerBound } from '../../dist/lib/simulation/bound/index.js';
import { findTool } from '../support/tools.js';

const folder = mkdtempSync(join(tmpdir(), 'starpu-bound-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const exact = { dependencies: true };
const task = (kind, ...after) => ({ kind, after });
const onCpus = (cpu, tasks, time = 10) => ({
  workers: { cpu },
  kinds: [{ name: 'k', times: { cpu: time } }],
  tasks,
});

function choleskyOnMirage(tiles) {
  const kinds = [
    { name: 'potrf', times: { cpu: 18849.7, opencl: 5366.7 } },
    { name: 'trsm', times: { cpu: 45646.8, opencl: 6393.6 } },
    { name: 'syrk', times: { cpu: 43890.1, opencl: 1402.7 } },
    { name: 'gemm', times: { cpu: 87780.2, opencl: 2805.5 } },
  ];
  const tasks = [];
  const writers = new Map();
  // No tile is written after another task has read it, so the last writers are the only predecessors.
  const submit = (kind, ...used) => {
    tasks.push(task(kind, ...used.flatMap((tile) => writers.get(String(tile)) ?? [])));
    writers.set(String(used[0]), tasks.length - 1);
  };
  for (let k = 0; k < tiles; k++) {
    submit(0, [k, k]);
    for (let i = k + 1; i < tiles; i++) {
      submit(1, [i, k], [k, k]);
      submit(2, [i, i], [i, k]);
      for (let j = k + 1; j < i; j++) submit(3, [i, j], [i, k], [j, k]);
    }
  }
  return { workers: { cpu: 9, opencl: 3 }, kinds, tasks };
}

/** Six tasks, some of them joins, with edges in both directions of the list. */
function tinyRun(seed) {
  let state = seed * 7919;
  const below = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const time = () => 1 + below(20);
  const kinds = [{ cpu: time(), spe: time() }, { cpu: time(), spe: time() }, { cpu: time() }];
  const ranks = Array.from({ length: 6 }, () => below(100));
  return {
    workers: { cpu: 1 + below(2), spe: below(2) },
    kinds: kinds.map((times, index) => ({ name: `k${index}`, times })),
    tasks: ranks.map((rank) => ({
      kind: below(6) === 0 ? -1 : below(3),
      after: [...ranks.keys()].filter((other) => ranks[other] < rank && below(3) === 0),
    })),
  };
}

/** Tries every order and placement, starting each task as soon as it can. */
function bruteForce({ workers, kinds, tasks }) {
  const types = Object.entries(workers).flatMap(([type, count]) => Array(count).fill(type));
  let best = Infinity;
  const extend = (ends, free) => {
    const length = Math.max(...free);
    if (length >= best) return;
    if (!ends.includes(null)) best = length;
    tasks.forEach(({ kind, after }, index) => {
      if (ends[index] !== null || after.some((before) => ends[before] === null)) return;
      const ready = Math.max(0, ...after.map((before) => ends[before]));
      if (kind === -1) return extend(ends.with(index, ready), free);
      types.forEach((type, worker) => {
        if (!(type in kinds[kind].times)) return;
        const end = Math.max(ready, free[worker]) + kinds[kind].times[type];
        extend(ends.with(index, end), free.with(worker, end));
      });
    });
  };
  extend(Array(tasks.length).fill(null), Array(types.length).fill(0));
  return best;
}

describe('area and critical path', () => {
  test.each([
    [8, 120, 93_068, 97_508],
    [16, 816, 598_244, 202_812],
    [32, 5984, 4_670_185, 413_420],
  ])('match the reference for Cholesky on mirage at %i tiles', async (tiles, count, area, criticalPath) => {
    const run = choleskyOnMirage(tiles);
    expect(run.tasks).toHaveLength(count);
    expect(await lowerBound(run)).toEqual({
      area: expect.closeTo(area, 0),
      criticalPath: expect.closeTo(criticalPath, 0),
      bound: expect.closeTo(Math.max(area, criticalPath), 0),
    });
  });

  test('follow a chain of a million tasks that each wait for a later one', async () => {
    const tasks = Array.from({ length: 1e6 }, (_, index) => (index < 1e6 - 1 ? task(0, index + 1) : task(0)));
    expect(await lowerBound(onCpus(4, tasks))).toEqual({
      area: expect.closeTo(2.5e6),
      criticalPath: 1e7,
      bound: 1e7,
    });
  });

  test('ignore types without workers and kinds without tasks', async () => {
    const kinds = [
      { name: 'k', times: { cpu: 10, spe: 1 } },
      { name: 'unused', times: {} },
    ];
    const run = { workers: { cpu: 2, spe: 0 }, kinds, tasks: [task(0), task(-1, 0, 0), task(0, 1)] };
    expect(await lowerBound(run)).toEqual({ area: expect.closeTo(10), criticalPath: 20, bound: 20 });
  });

  test('are zero for a run without work', async () => {
    for (const tasks of [[], [task(-1)]]) {
      expect(await lowerBound(onCpus(1, tasks), exact)).toEqual({ area: 0, criticalPath: 0, bound: 0 });
    }
  });
});

describe('with dependencies', () => {
  test('the bound is the best schedule that brute force finds', async () => {
    let tighter = 0;
    for (let seed = 1; seed <= 25; seed++) {
      const run = tinyRun(seed);
      const { area, criticalPath, bound } = await lowerBound(run, exact);
      expect(bound, `seed ${seed}`).toBeCloseTo(bruteForce(run), 3);
      if (bound > Math.max(area, criticalPath) + 0.1) tighter++;
    }
    expect(tighter).toBeGreaterThan(5);
  });

  test.each([1e-6, 1, 1e12])('tasks of %d µs are not split between workers', async (time) => {
    const { bound } = await lowerBound(onCpus(2, [task(0), task(0), task(0)], time), exact);
    expect(bound / time).toBeCloseTo(2, 5);
  });

  test('10 tasks are accepted, whatever the number of joins, and 11 are refused', async () => {
    const chain = Array.from({ length: 100 }, (_, i) => (i === 0 ? task(0) : task(i % 10 ? -1 : 0, i - 1)));
    expect((await lowerBound(onCpus(2, chain), exact)).bound).toBeCloseTo(100);
    const large = onCpus(2, [...chain, task(0)]);
    await expect(lowerBound(large, exact)).rejects.toThrow(/at most 10 tasks, and this run has 11/);
    expect(() => boundAsMps(large, exact)).toThrow(/at most 10 tasks/);
  });
});

describe('glpsol', () => {
  const absent = !findTool('glpsol', 'glpk-utils');
  const formats = [
    ['--lp', boundAsLp],
    ['--freemps', boundAsMps],
  ];

  test.for(formats)(
    'finds the same bounds with %s, whatever the codelets are called',
    ([flag, write], { skip }) => {
      skip(absent, 'glpsol is not installed');
      const solve = (run, options) => {
        const [input, output] = [join(folder, 'program'), join(folder, 'solution')];
        writeFileSync(input, write(run, options));
        const { status, stdout, error } = spawnSync('glpsol', [flag, input, '-o', output], {
          encoding: 'utf8',
        });
        expect(status, error?.message ?? stdout).toBe(0);
        const solution = readFileSync(output, 'utf8');
        expect(solution).toMatch(/Status: +(INTEGER )?OPTIMAL/);
        return Number(/bound = (\S+)/.exec(solution)[1]);
      };
      expect(solve(choleskyOnMirage(32))).toBeCloseTo(4_670_185, 0);
      expect(solve(onCpus(1, []))).toBe(0);
      expect(solve(onCpus(1, []), exact)).toBe(0);

      const names = ['a\nEnd\r\nENDATA\n', '*\\ é\0\u2028 >= 1', 'x'.repeat(5000)];
      for (let seed = 1; seed <= 8; seed++) {
        const run = tinyRun(seed);
        const renamed = { ...run, kinds: run.kinds.map((kind, index) => ({ ...kind, name: names[index] })) };
        expect(solve(renamed)).toBe(solve(run));
        expect(solve(renamed, exact)).toBeCloseTo(bruteForce(run), 3);
      }
    },
  );
});

describe('refusals', () => {
  test.each([
    ['a cycle', onCpus(1, [task(0, 1), task(0, 0)]), {}, 'EDEADLK'],
    ['a kind that no worker can run', onCpus(0, [task(0)]), {}, 'ENODEV'],
    ['a predecessor that is not there', onCpus(1, [task(0, 1)]), {}, 'EINVAL'],
    ['a kind that is not there', onCpus(1, [task(1)]), {}, 'EINVAL'],
    ['a time that is no number', onCpus(1, [task(0)], NaN), {}, 'EINVAL'],
    ['a misspelt option', onCpus(1, []), { deps: true }, 'EINVAL'],
    ['no run', undefined, {}, 'EINVAL'],
  ])('%s', async (_, run, options, code) => {
    await expect(lowerBound(run, options)).rejects.toMatchObject({ name: 'StarpuError', code });
  });

  test('without highs, the text is still written and lowerBound says what to install', () => {
    cpSync(new URL('../../dist', import.meta.url), join(folder, 'dist'), { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    const program = `
      import { boundAsLp, lowerBound } from './dist/lib/simulation/bound/index.js';
      const run = ${JSON.stringify(onCpus(1, [task(0)]))};
      console.log(boundAsLp(run));
      await lowerBound(run).catch((error) => console.log(error.code, error.message));`;
    writeFileSync(join(folder, 'main.js'), program);
    const { stdout } = spawnSync(process.execPath, [join(folder, 'main.js')], { encoding: 'utf8' });
    expect(stdout).toMatch(/Minimize[^]*ENODEV .*npm install highs/);
  });
});
