import fc from 'fast-check';
import { init } from 'starpu-ts';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { isStray, KINDS } from './faults.js';
import { programs, runProgram } from './program.js';
import { hasOpenCL } from '../support/opencl.js';

/** For a longer hunt: STARPU_TS_TEST_RUNS=400 STARPU_TS_TEST_SEED=2 npm test -- chaos */
const runs = Math.ceil(Number(process.env.STARPU_TS_TEST_RUNS ?? 40) / 20);
const seed = Number(process.env.STARPU_TS_TEST_SEED ?? 1);

const MACHINES = [
  { sched: 'eager', ncpus: 3 },
  { sched: 'dmda', ncpus: 2, profiling: true },
  { sched: 'eager', ncpus: 0, nspus: 2, checkDma: true },
  { sched: 'ws', ncpus: 1, nspus: 1, checkAccess: true },
  { sched: 'dmda', ncpus: 1, nspus: 2, maxChain: 5 },
  ...(hasOpenCL ? [{ sched: 'eager', ncpus: 1, nopencl: 1, checkAccess: true }] : []),
];
const coverage = {};
let done = 0;

test.each(MACHINES)(
  'random programs whose kernels kill their threads match the sequential run: %j',
  { timeout: runs * 60_000 },
  async (options) => {
    const rt = await init(options);
    onTestFinished(() => rt.shutdown().catch((error) => expect(error).toSatisfy(isStray)));
    for (const failures of [false, true]) {
      const property = fc.asyncProperty(programs({ failures, chaos: true }), (program) =>
        runProgram(rt, program, coverage),
      );
      const own = seed * 100 + 2 * MACHINES.indexOf(options) + failures;
      await fc.assert(property, { numRuns: runs, seed: own, endOnFailure: true });
    }
    done++;
  },
);

afterAll(() => {
  if (done < MACHINES.length) return;
  const recovered = [...KINDS, 'stray'].map((kind) => `${kind}, succeeded`);
  expect(Object.keys(coverage)).toEqual(expect.arrayContaining([...recovered, 'EWORKER', 'ECANCELED']));
});
