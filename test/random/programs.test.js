import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MODES } from '../fixtures/random-kernels.js';
import { POLICIES, start } from '../support/runtime.js';
import { programs, runProgram } from './program.js';
import { hasOpenCL } from '../support/opencl.js';

/** For a longer hunt: STARPU_TS_TEST_RUNS=5000 STARPU_TS_TEST_SEED=2 npm test -- random */
const runs = Number(process.env.STARPU_TS_TEST_RUNS ?? 40);
const seed = Number(process.env.STARPU_TS_TEST_SEED ?? 1);
const timeout = runs * 2000;

const MACHINES = [
  ['CPU workers', { ncpus: 3 }],
  ['SPEs', { ncpus: 0, nspus: 2, checkDma: true }],
  ['both', { ncpus: 2, nspus: 2, maxChain: 5 }],
];
const FILTERS = ['block', 'blockCyclic', 'rows', 'columns', 'rowsCyclic'];

/** These programs have no teams, without which the other two are `eager` and `heft`. */
const DISTINCT = POLICIES.filter((name) => name !== 'pgreedy' && name !== 'pheft');

/** One of each family. The slow kinds of program run under the others only in a longer hunt. */
const FAMILIES = process.env.STARPU_TS_TEST_RUNS ? DISTINCT : ['eager', 'ws', 'dmda'];

describe.each(DISTINCT)('random programs under %s match the sequential run', (sched) => {
  /** Returns what came up in them. */
  async function check(rt, kind, numRuns) {
    const coverage = {};
    const property = fc.asyncProperty(programs(kind), (program) => runProgram(rt, program, coverage));
    await fc.assert(property, { numRuns, seed: seed * 100 + POLICIES.indexOf(sched), endOnFailure: true });
    return Object.keys(coverage);
  }

  test.each(MACHINES)('on %s', { timeout }, async (_, options) => {
    const rt = await start({ sched, ...options });
    const states = options.nspus ? ['shared', 'modified on a device'] : [];
    const plain = await check(rt, { failures: false }, runs);
    expect(plain).toEqual(expect.arrayContaining([...MODES, ...FILTERS, ...states, 'acquire', 'succeeded']));
    expect(await check(rt, { failures: true }, runs)).toEqual(
      expect.arrayContaining([...MODES, 'ETASK', 'ECANCELED']),
    );
    expect(rt.stats().workers.every(({ tasks }) => tasks > 0)).toBe(true);
  });

  if (!FAMILIES.includes(sched)) return;

  test.each(MACHINES.slice(1))(
    'on %s, with ten times the data that the local stores hold',
    { timeout },
    async (_, options) => {
      const rt = await start({ sched, ...options });
      await check(
        rt,
        { failures: options.ncpus > 0, bytes: 10 * options.nspus * 2 ** 18 },
        Math.ceil(runs / 40),
      );
      for (const { bytes } of rt.stats().buses) expect(bytes).toBeGreaterThan(2 ** 18);
    },
  );

  const all = { ncpus: 1, nspus: 1, openclIds: [0, 0] };

  test.skipIf(!hasOpenCL)('on CPU workers, SPEs and OpenCL devices', { timeout }, async () => {
    const rt = await start({ sched, ...all });
    for (const failures of [false, true])
      expect(await check(rt, { failures }, Math.ceil(runs / 4))).toEqual(expect.arrayContaining(MODES));
    expect(rt.stats().workers.every(({ tasks }) => tasks > 0)).toBe(true);
  });

  test.skipIf(!hasOpenCL)('on all three, with device memory a tenth of the data', { timeout }, async () => {
    const rt = await start({ sched, ...all, gpuMemory: 1 / 4 });
    await check(rt, { failures: true, bytes: 10 * 2 ** 18 }, Math.ceil(runs / 40));
    for (const { bytes } of rt.stats().buses) expect(bytes).toBeGreaterThan(2 ** 18);
  });
});
