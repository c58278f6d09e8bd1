import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MODES } from '../fixtures/random-kernels.js';
import { POLICIES, start } from '../support/runtime.js';
import { programs, runProgram } from './program.js';

/** For a longer hunt: STARPU_TS_TEST_RUNS=5000 STARPU_TS_TEST_SEED=2 npm test -- random */
const numRuns = Number(process.env.STARPU_TS_TEST_RUNS ?? 100);
const seed = Number(process.env.STARPU_TS_TEST_SEED ?? 1);

describe.each(POLICIES)('random programs under %s', (sched) => {
  test.each([
    { failures: false, ncpus: 2 },
    { failures: true, ncpus: 3 },
  ])(
    'match the sequential run (failures: $failures, workers: $ncpus)',
    { timeout: numRuns * 1000 },
    async ({ failures, ncpus }) => {
      const rt = await start({ sched, ncpus });
      const coverage = {};
      await fc.assert(
        fc.asyncProperty(programs({ failures }), (program) => runProgram(rt, program, coverage)),
        { numRuns, seed: seed * 100 + POLICIES.indexOf(sched), endOnFailure: true },
      );
      const wanted = [
        ...MODES,
        'acquire',
        'succeeded',
        'block',
        'blockCyclic',
        'rows',
        'columns',
        'rowsCyclic',
      ];
      expect(Object.keys(coverage)).toEqual(
        expect.arrayContaining(failures ? [...wanted, 'ETASK', 'ECANCELED'] : wanted),
      );
    },
  );
});
