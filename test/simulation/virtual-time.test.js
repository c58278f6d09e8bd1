import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { codelet, init } from 'starpu-ts';
import { cholesky } from 'starpu-ts/linalg';
import { boundAsLp, lowerBound, platforms, record } from 'starpu-ts/simulation';
import { describe, expect, test } from 'vitest';
import { simulateWorkload } from '../../dist/lib/cli/simulator/workload.js';
import { kernels } from '../fixtures/random-kernels.js';
import { programs, runProgram as runRandom } from '../random/program.js';
import { failureOf, POLICIES, root, runProgram, start } from '../support/runtime.js';
import { findTool } from '../support/tools.js';

const onCpus = (count, kernelTimes) => ({
  format: 1,
  name: 'cpus',
  workers: [{ type: 'cpu', count, kernels: kernelTimes }],
});
const step = codelet({ name: 'step', modes: ['rw'], cpu: ([v]) => ++v.data[0] });

test('the clock stands still while the program reacts, and kernels run', async () => {
  const rt = await start({ platform: onCpus(2, { step: { microseconds: 100 } }) });
  const [x, y] = [0, 0].map((value) => rt.variable(Int32Array.of(value)));
  for (let i = 0; i < 5; i++) rt.submit(step, [y]);
  const seen = [];
  for (let i = 0; i < 3; i++) seen.push([await rt.submit(step, [x]).wait(), rt.now()]);
  await rt.waitForAll();
  expect([seen, rt.now(), rt.clock]).toEqual([
    [
      [1, 100],
      [2, 200],
      [3, 300],
    ],
    500,
    'virtual',
  ]);
});

test('times follow a power of the size between and beyond the points', async () => {
  const points = [
    { size: 100, microseconds: 10 },
    { size: 400, microseconds: 80 },
  ];
  const rt = await start({ platform: onCpus(1, { step: { points } }) });
  for (const [size, time] of [
    [400, 80],
    [25, 1.25],
    [225, 33.75],
    [1600, 640],
  ]) {
    const before = rt.now();
    await rt.submit(step, [rt.vector(new Uint8Array(size))]).wait();
    expect(rt.now() - before).toBeCloseTo(time, 6);
  }
});

test('one variable moves an unchanged program to a platform, where it exits by itself', async () => {
  const run = await runProgram(
    `const rt = await init({ ncpus: 1 });
    rt.submit(codelet({ name: 'unknown', modes: [], cpu: () => console.log(rt.workers.length, rt.clock) }), []);`,
    { env: { STARPU_PLATFORM: 'mirage' } },
  );
  expect(run).toMatchObject({
    status: 0,
    stdout: '12 virtual\n',
    stderr: expect.stringContaining("no time for codelet 'unknown'"),
  });
});

test('with kernels skipped, a matrix of 4 TB needs no memory', async () => {
  const rt = await start({ platform: 'mirage', skipKernels: true, sched: 'dmda' });
  await cholesky(rt, rt.matrix(Float32Array, { nx: 1e6, ny: 1e6 }), { tile: 250_000 });
  expect(rt.stats().workers.reduce((sum, { tasks }) => sum + tasks, 0)).toBe(20);
});

test.each([
  [{ platform: 'cray' }, /one of mirage, xeon, ps3, host, or a JSON file/],
  [{ platform: { format: 1, name: 'x', workers: [{ type: 'cpu', count: -1 }] } }, /count/],
  [{ skipKernels: true }, /only in virtual time/],
])('%j is refused', async (options, message) => {
  expect((await failureOf(init(options))).message).toMatch(message);
});

test.each(POLICIES)(
  'under %s, random programs match the sequential run on all three types of worker, and repeat exactly',
  async (sched) => {
    const names = [...Object.values(kernels).map(({ name }) => name), 'random zero', 'random add'];
    const table = (seed) =>
      Object.fromEntries(names.map((name, i) => [name, { microseconds: 1 + ((i * seed) % 17) }]));
    const bus = { latency: 2, bandwidth: 50 };
    const workers = [
      { type: 'cpu', count: 2, kernels: table(3) },
      { type: 'spe', count: 2, kernels: table(5), bus, sharedBus: true, interactionCost: 1 },
      { type: 'opencl', count: 2, kernels: table(7), bus, memoryBytes: 900 },
    ];
    async function once() {
      const rt = await start({ sched, platform: { format: 1, name: 'mixed', workers } });
      for (const failures of [false, true]) {
        await fc.assert(
          fc.asyncProperty(programs({ failures }), (program) => runRandom(rt, program, {})),
          { numRuns: 12, seed: 1, endOnFailure: true },
        );
      }
      return { ...rt.stats(), time: rt.now() };
    }
    const first = await once();
    expect(first.workers.every(({ tasks }) => tasks > 0)).toBe(true);
    expect(await once()).toEqual(first);
  },
);

describe('Cholesky on mirage', () => {
  const free = {
    ...platforms.mirage,
    workers: platforms.mirage.workers.map((group) => ({ ...group, bus: undefined, busBack: undefined })),
  };
  const on = (platform, sched, tiles) =>
    simulateWorkload({ algorithm: 'cholesky', n: 960 * tiles, tile: 960 }, { platform, sched });

  // From an independent linear program and list simulation.
  test.each([
    [8, 120, 93_068, 97_508, 0.62],
    [16, 816, 598_244, 202_812, 0.75],
    [32, 5984, 4_670_185, 413_420, 0.9],
  ])(
    'of %i tiles a side has the known task count, bounds and makespan under dm',
    async (tiles, tasks, area, criticalPath, ofBound) => {
      const { run, microseconds, tasksByType } = await on(free, 'dm', tiles);
      const bounds = await lowerBound(run);
      expect([
        tasksByType.cpu + tasksByType.opencl,
        Math.round(bounds.area),
        Math.round(bounds.criticalPath),
      ]).toEqual([tasks, area, criticalPath]);
      expect(bounds.bound / microseconds).toBeCloseTo(ofBound, 2);
    },
  );

  test.skipIf(!findTool('glpsol', 'glpk-utils'))(
    'has the same area bound by glpsol (needs glpk-utils)',
    async () => {
      const input = boundAsLp((await on(free, 'eager', 32)).run);
      const output = execFileSync('sh', ['-c', 'cat | glpsol --lp /dev/stdin -o /dev/stdout | cat'], {
        input,
        encoding: 'utf8',
      });
      expect(Math.round(Number(/Objective:.*= *(\S+)/.exec(output)[1]))).toBe(4_670_185);
    },
  );

  test('comes near the bound under dmdas, and moves less under dmda than under dm', async () => {
    expect(4_670_185 / (await on(free, 'dmdas', 32)).microseconds).toBeGreaterThanOrEqual(0.93);
    expect(4_670_185 / (await on('mirage', 'dmdas', 32)).microseconds).toBeGreaterThanOrEqual(0.85);
    expect((await on('mirage', 'dmda', 32)).bytes).toBeLessThan((await on('mirage', 'dm', 32)).bytes);
  });
});

test('on SPEs the host pays for each interaction, and chaining saves most of them', async () => {
  const nop = codelet({ name: 'nop', modes: [], spe() {} });
  const platform = {
    format: 1,
    name: 'cell',
    workers: [{ type: 'spe', count: 1, kernels: { nop: { microseconds: 0 } }, interactionCost: 10 }],
  };
  for (const [maxChain, posts] of [
    [1, 32],
    [16, 2],
  ]) {
    const rt = await start({ platform, maxChain });
    for (let i = 0; i < 32; i++) rt.submit(nop, []);
    await rt.waitForAll();
    expect(rt.now()).toBe(2 * posts * 10);
  }
});

test('a recording follows tags, and refuses a run whose times are unknown', async () => {
  const rt = await start({ platform: onCpus(4, { step: { microseconds: 100 } }) });
  const recording = record(rt);
  rt.submit(step, [rt.variable(Int32Array.of(0))], undefined, { after: ['first'] });
  rt.submit(step, [rt.variable(Int32Array.of(0))], undefined, { tag: 'first' });
  await rt.waitForAll();
  expect(await lowerBound(recording.stop())).toEqual({ area: 50, criticalPath: 200, bound: 200 });

  const real = await start({ ncpus: 1 });
  const unknown = record(real);
  await real.submit(step, [real.variable(Int32Array.of(0))]).wait();
  expect(() => unknown.stop()).toThrow(/no time is known for codelet 'step' on cpu/);
});

describe('the commands', () => {
  const cli = (args, env) =>
    spawnSync(process.execPath, [join(root, 'dist/lib/cli/main.js'), ...args], {
      encoding: 'utf8',
      env: { ...process.env, ...env },
    });

  test('simulate compares policies in one table', () => {
    const { stdout } = cli(['simulate', 'mirage', '--size', '7680', '--tile', '960']);
    expect(stdout).toMatch(/virtual time\narea bound 93.1 ms, critical path 97.5 ms/);
    expect(
      stdout
        .trim()
        .split('\n')
        .slice(4)
        .map((line) => line.split(' ')[0]),
    ).toEqual(POLICIES);
    expect(cli(['simulate', 'mirage', '--sched', 'best'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^.*one of eager.*\n$/),
    });
  });

  test('machine shows the bus that calibrate-bus has stored', () => {
    const env = { STARPU_NCPUS: '1', STARPU_NGORDON: '1', STARPU_HOSTNAME: 'commands' };
    const [bus] = /to it .*/.exec(cli(['calibrate-bus'], env).stdout);
    expect(cli(['machine'], env).stdout).toContain(`1: local store of SPE 0; ${bus}`);
    expect(JSON.parse(cli(['machine', '--json'], { STARPU_PLATFORM: 'xeon' }).stdout).workers).toHaveLength(
      4,
    );
  });
});

test('a codelet with only an OpenCL kernel is told what virtual time needs', async () => {
  const rt = await init({ platform: 'mirage' });
  const only = codelet({ name: 'only', modes: [], opencl() {} });
  expect(() => rt.submit(only, [])).toThrow('a cpu kernel too, or set skipKernels');
  await rt.shutdown();
});
