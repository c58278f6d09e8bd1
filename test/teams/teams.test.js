import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { allocate, codelet } from 'starpu-ts';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, root, shareRuntime, start } from '../support/runtime.js';
import { census, onBoth } from './kernels.js';

const timeout = 60_000;
const lockstep = onBoth('lockstep', ['rw'], ([{ data }], rounds, { team }) => {
  for (let round = 1; round <= rounds; round++) {
    Atomics.add(data, 0, 1);
    team.barrier();
    if (Atomics.load(data, 0) < round * team.size) throw new Error(`left barrier ${round} early`);
  }
});
const sum = onBoth('sum', ['rw', 'w', 'rw'], ([visits, partial, singles], _, { team }) => {
  partial.data[team.rank] = 0;
  for (let i = team.rank; i < visits.nx; i += team.size) {
    Atomics.add(visits.data, i, 1);
    partial.data[team.rank] += i + 1;
  }
  for (let i = 0; i < singles.nx; i++) team.single(() => Atomics.add(singles.data, i, 1));
  return team.rank === 0 ? partial.data.subarray(0, team.size).reduce((a, b) => a + b) : () => 'ignored';
});

describe.each([
  ['8 SPEs', 8, { ncpus: 0, nspus: 8, checkDma: true }],
  ['4 CPU workers', 4, { ncpus: 4 }],
])('a team of %s', (_, size, options) => {
  let rt;
  shareRuntime((shared) => (rt = shared), options);

  test('passes 1000 barriers in step, on SPEs for 16 mailbox words each', { timeout }, async () => {
    // A chain takes two interactions, and the rest are words.
    const words = () => rt.stats().workers.reduce((n, w) => n + w.hostInteractions - 2 * w.chains, 0);
    const [arrivals, before] = [new Int32Array(1), words()];
    rt.submit(lockstep, [rt.vector(arrivals)], 1000, { team: size });
    await rt.waitForAll();
    expect(arrivals[0]).toBe(1000 * size);
    expect(words() - before).toBe(options.nspus ? 16_000 : 0);
  });

  test('sums 1 to 10000, with each iteration and each single run once', async () => {
    const [visits, singles] = [new Int32Array(10_000), new Int32Array(20)];
    const handles = [rt.vector(visits), rt.vector(Float64Array, size), rt.vector(singles)];
    expect(await rt.submit(sum, handles, undefined, { team: 'any' }).wait()).toBe(50_005_000);
    await rt.waitForAll();
    expect(new Set([...visits, ...singles])).toEqual(new Set([1]));
  });

  test('has the size that was asked for, as far as there are workers', async () => {
    const teams = [undefined, 1, 3, 99, { max: 2 }, { min: 2, max: 99 }];
    const sizes = teams.map((team) => rt.submit(census, [], undefined, { team }).wait());
    expect(await Promise.all(sizes)).toEqual([1, 1, 3, size, 2, size]);
  });

  test('gives each member its own scratch, and takes a result as its argument', async () => {
    const scribble = onBoth('scribble', ['scratch'], ([{ data }], n, { team }) => {
      data[0] = n + team.rank;
      team.barrier();
      if (data[0] !== n + team.rank) throw new Error('shared');
      return data[0];
    });
    const n = rt.submit(census, [], undefined, { team: 3 });
    expect(await rt.submit(scribble, [rt.vector(Int32Array, 4)], n, { team: size }).wait()).toBe(3);
  });

  test('refuses what makes no sense', async () => {
    const refusal = async (options, cl = census, handles = []) => {
      const { code, message } = await failureOf(() => rt.submit(cl, handles, undefined, options));
      return `${code} ${message}`;
    };
    for (const team of [0, 1.5, 'all', null, { min: 3, max: 2 }, { size: 2 }])
      expect(await refusal({ team })).toMatch(/^EINVAL .*team/);
    expect(await refusal({ team: { min: 9 } })).toMatch(/^ENODEV .*needs 9 workers/);
    expect(await refusal({ team: 2, retries: 1 })).toMatch(/^EINVAL .*no retries/);
    expect(await refusal({ team: 2, worker: 0 })).toMatch(/^EINVAL .*pinned/);
    expect(await refusal({ team: 2 }, null)).toMatch(/^EINVAL .*without a codelet/);
    const reduces = onBoth('reduces', ['redux'], () => {});
    expect(await refusal({ team: 2 }, reduces, [rt.variable(Int32Array)])).toMatch(/^EINVAL .*'redux'/);
  });

  test.runIf(options.nspus)(
    'reaches data larger than a local store by DMA, and keeps its own mail',
    async () => {
      const stamp = codelet({
        name: 'stamp',
        modes: ['rw'],
        spe([{ data }], _, { team, spu, workspace }) {
          new Int32Array(spu.ls.buffer, workspace.address, 4).fill(team.rank + 1);
          spu.mfc_put(workspace.address, spu.addressOf(data) + 16 * team.rank, 16, 0);
          spu.mfc_write_tag_mask(1);
          spu.mfc_read_tag_status_all();
          spu.spu_write_out_mbox(77);
          team.barrier();
          return [spu.spu_stat_out_mbox(), spu.spu_stat_in_mbox()];
        },
      });
      const data = allocate(Int32Array, 2 ** 18);
      expect(await rt.submit(stamp, [rt.vector(data)], undefined, { team: 2 }).wait()).toEqual([0, 0]);
      expect([...data.subarray(0, 9)]).toEqual([1, 1, 1, 1, 2, 2, 2, 2, 0]);
    },
  );
});

/** Rotates the target and adds the source. Its result is wrong unless the barrier holds. */
function stir([target, source], salt, { team }) {
  const mine = [];
  for (let i = team.rank; i < target.nx; i += team.size)
    mine.push([i, 3 * target.data[(i + 1) % target.nx] + source.data[i] + salt]);
  team.barrier();
  for (const [i, value] of mine) target.data[i] = value;
}

test.each([
  ['eager', { ncpus: 3, nspus: 3 }],
  ['pgreedy', { ncpus: 3, maxSubmitted: 8 }],
  ['pheft', { ncpus: 2, nspus: 3 }],
  ['ws', { ncpus: 0, nspus: 3, maxChain: 1 }],
  ['pheft', { platform: 'ps3', logLevel: 'error' }],
])(
  'overlapping teams among ordinary tasks give the sequential result: %s, %j',
  { timeout },
  async (sched, options) => {
    const rt = await start({ sched, ...options });
    const stirs = onBoth('stir', ['rw', 'r'], stir, { model: 'history' });
    // Three of these fill a local store.
    const arrays = Array.from({ length: 8 }, (_, n) => new Int32Array(n < 4 ? 16 : 16_000).fill(n));
    const expected = arrays.map((array) => array.slice());
    const handles = arrays.map((array) => rt.vector(array));
    const step = fc.record({
      target: fc.nat(7),
      offset: fc.integer({ min: 1, max: 3 }),
      team: fc.constantFrom(undefined, undefined, undefined, 1, 2, 3, 'any', { min: 2 }),
      priority: fc.integer({ min: -2, max: 2 }),
    });
    fc.sample(step, { numRuns: 250, seed: 8 }).forEach(({ target, offset, ...given }, salt) => {
      const source = target ^ offset;
      rt.submit(stirs, [handles[target], handles[source]], salt, given);
      const old = expected[target];
      expected[target] = old.map((_, i) => 3 * old[(i + 1) % old.length] + expected[source][i] + salt);
    });
    await rt.waitForAll();
    expect(arrays.map((array) => array.join())).toEqual(expected.map((array) => array.join()));
  },
);

test('a trace with teams and results as arguments loads and exports', { timeout }, async () => {
  const folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const rt = await start({ trace: join(folder, 'run.trace') });
  rt.profiling = true;
  const first = rt.submit(census, [], undefined, { team: 2 });
  rt.submit(census, [], first, { team: 2 });
  await rt.shutdown();
  expect(first.profile.ended).toBeGreaterThan(first.profile.started);
  const formats = ['--chrome', 'run.json', '--dot', 'run.dot', '--paje', 'run.paje', '--html', 'run.html'];
  execFileSync(process.execPath, [join(root, 'dist/lib/cli/main.js'), 'trace', 'run.trace', ...formats], {
    cwd: folder,
  });
  const { traceEvents } = JSON.parse(readFileSync(join(folder, 'run.json'), 'utf8'));
  expect(traceEvents.filter(({ name, ph }) => name === 'census' && ph === 'X')).toHaveLength(4);
});

test("a member's child is a team of one", async () => {
  const rt = await start();
  const family = codelet({
    name: 'family',
    modes: [],
    async cpu(_, isChild, { team, spawn, codelet: self }) {
      const below = isChild ? [] : await spawn(self, [], true);
      team.barrier();
      return [team.size, ...below];
    },
  });
  expect(await rt.submit(family, [], false, { team: 2 }).wait()).toEqual([2, 1]);
});
