import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { programs, runProgram } from '../random/program.js';
import { hasOpenCL, scarceOpenCL } from '../support/opencl.js';
import { start } from '../support/runtime.js';
import { findTool } from '../support/tools.js';

/** For a longer hunt: STARPU_TS_TEST_RUNS=1000 STARPU_TS_TEST_SEED=2 npm test -- scarce */
const numRuns = Math.ceil(Number(process.env.STARPU_TS_TEST_RUNS ?? 40) / 40);
const seed = Number(process.env.STARPU_TS_TEST_SEED ?? 1);
const compiler = findTool('cc', 'gcc');

describe.skipIf(!hasOpenCL || !compiler)('on a device that refuses allocations', () => {
  let folder, used, refusals;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'starpu-ts-'));
    const { STARPU_OPENCL_LIBRARY: library } = scarceOpenCL(compiler, folder);
    vi.stubEnv('STARPU_OPENCL_LIBRARY', library);
    const counts = (await import('koffi')).default.load(library);
    [used, refusals] = ['used', 'refusals'].map((name) => counts.func(`long scarce_${name}()`));
  });
  afterAll(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });

  test.each([
    { sched: 'eager', ncpus: 0 },
    { sched: 'ws', ncpus: 1, gpuMemory: 0.3 },
  ])('random programs match the sequential run: %j', { timeout: numRuns * 60_000 }, async (options) => {
    // Room for the largest task. What shutdown releases still counts, as this thread has the real library already.
    vi.stubEnv('SCARCE_BYTES', String(used() + 200_000));
    const rt = await start({ nopencl: 1, ...options });
    const before = refusals();
    const kind = { failures: options.ncpus > 0, bytes: 2 ** 20 };
    const property = fc.asyncProperty(programs(kind), (program) => runProgram(rt, program, {}));
    await fc.assert(property, { numRuns, seed, endOnFailure: true });
    expect(refusals()).toBeGreaterThan(before);
  });
});
