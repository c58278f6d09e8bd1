import { allocate, codelet, init } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { add, blocked, echo, fail } from '../fixtures/codelets.js';
import { failureOf, gate, runProgram, runProject, start } from '../support/runtime.js';

/** Tells how long it took by its own clock. */
const busy = codelet({
  name: 'busy',
  modes: ['rw'],
  cpu(_, microseconds, context) {
    const begin = performance.now();
    while ((performance.now() - begin) * 1e3 < microseconds);
    context.reportEnergy(2);
    return (performance.now() - begin) * 1e3;
  },
});
const touch = ([v]) => void v.data[0]++;
const anywhere = codelet({ name: 'anywhere', modes: ['rw'], cpu: touch, spe: touch });
const desk = {
  format: 1,
  name: 'desk',
  workers: [{ type: 'cpu', count: 2, watts: 10, kernels: { add: { microseconds: 100 } } }],
};

describe('a task', () => {
  test('has a profile only if it was submitted while profiling was on, and ran', async () => {
    const rt = await start();
    const v = rt.vector(allocate(Int32Array, 1));
    const before = rt.submit(echo, []);
    rt.profiling = true;
    const during = rt.submit(echo, [], 1, { worker: 1 });
    const failed = rt.submit(fail, [v]);
    const cancelled = rt.submit(echo, [], 1, { after: [failed] });
    rt.profiling = false;
    const after = rt.submit(echo, []);
    await failureOf(rt.waitForAll());
    expect([before, cancelled, after].map((task) => task.profile)).toEqual([undefined, undefined, undefined]);
    expect(during.profile.worker).toBe(1);
    expect(failed.profile.ended).toBeGreaterThanOrEqual(failed.profile.started);
  });

  test('has times that enclose its kernel and follow its dependency', async () => {
    const rt = await start({ profiling: true });
    const v = rt.vector(allocate(Int32Array, 1));
    const begin = rt.now();
    let seen;
    const first = rt.submit(busy, [v], 3000);
    const second = rt.submit(busy, [v], 1000, { callback: () => (seen = second.profile) });
    const lengths = [await first.wait(), await second.wait()];
    expect(seen).toBe(second.profile);
    [first.profile, second.profile].forEach(({ submitted, ready, started, ended }, i) => {
      expect(submitted).toBeGreaterThanOrEqual(begin);
      expect(ready).toBeGreaterThanOrEqual(submitted);
      expect(started).toBeGreaterThanOrEqual(ready);
      expect(ended - started).toBeGreaterThanOrEqual(lengths[i]);
      expect(ended).toBeLessThan(rt.now());
    });
    expect(second.profile.ready).toBeGreaterThanOrEqual(first.profile.ended);
  });
});

test('the loading of a codelet is not part of its first task', async () => {
  const { stdout } = await runProject({
    'slow.mjs': `import { codelet } from 'starpu-ts';
      await new Promise((resolve) => setTimeout(resolve, 50));
      export const slow = codelet({ name: 'slow', module: import.meta.url, modes: [], cpu() {} });`,
    'main.mjs': `import { init } from 'starpu-ts';
      import { slow } from './slow.mjs';
      const task = (await init({ ncpus: 1, profiling: true })).submit(slow, []);
      await task.wait();
      console.log(task.profile.started - task.profile.ready);`,
  });
  expect(Number(stdout)).toBeGreaterThan(45_000);
});

describe('the profile', () => {
  test('is exact in virtual time', async () => {
    const rt = await init({ platform: desk, sched: 'dmda', profiling: true });
    const v = rt.vector(allocate(Int32Array, 1));
    const tasks = [0, 1, 2].map(() => rt.submit(add, [v], 1, { worker: 0 }));
    await rt.shutdown();
    expect(tasks[2].profile).toEqual({
      worker: 0,
      submitted: 0,
      ready: 200,
      started: 200,
      ended: 300,
      predicted: 100,
    });
    expect(rt.profile()).toEqual({
      start: 0,
      duration: 300,
      workers: [
        { id: 0, tasks: 3, executing: 300, idle: 0, joules: expect.closeTo(0.003, 9) },
        { id: 1, tasks: 0, executing: 0, idle: 300, joules: 0 },
      ],
      codelets: [{ name: 'add', tasks: 3, executing: 300 }],
      buses: [],
    });
  });

  test('adds up the tasks, and counts a worker that waits as idle and one that is blocked as not', async () => {
    const rt = await start();
    const { words, entered, open } = gate();
    rt.submit(blocked, [], words, { worker: 1 });
    entered();
    rt.profiling = true;
    const v = rt.vector(allocate(Int32Array, 1));
    const tasks = [0, 1].map(() => rt.submit(busy, [v], 500, { worker: 0 }));
    await tasks[1].wait();
    while (rt.profile().workers[0].idle < 5000) await new Promise((resolve) => setTimeout(resolve, 2));
    const { workers, duration } = rt.profile();
    open();
    const executing = tasks.reduce((sum, { profile }) => sum + profile.ended - profile.started, 0);
    expect(workers[0]).toMatchObject({ tasks: 2, executing: expect.closeTo(executing, 3), joules: 4 });
    expect(workers[0].idle + executing).toBeLessThanOrEqual(duration + 1e-3);
    expect(workers[1]).toEqual({ id: 1, tasks: 0, executing: 0, idle: 0, joules: 0 });
  });

  test('stands still when turned off, and starts afresh when turned on', async () => {
    const rt = await start({ ncpus: 0, nspus: 1 });
    expect(await failureOf(() => rt.profile())).toMatchObject({ code: 'EINVAL' });
    expect(await failureOf(() => (rt.profiling = 1))).toMatchObject({ code: 'EINVAL' });
    const round = async (length) => {
      rt.submit(anywhere, [rt.vector(allocate(Int32Array, length))]);
      await rt.waitForAll();
    };
    await round(4);
    rt.profiling = true;
    await round(100);
    rt.profiling = false;
    const frozen = rt.profile();
    await round(8);
    expect(rt.profile()).toEqual(frozen);
    expect(frozen.buses.map(({ bytes }) => bytes)).toEqual([400, 400]);
    expect(frozen.codelets).toMatchObject([{ name: 'anywhere', tasks: 1 }]);
    rt.profiling = true;
    expect(rt.profile()).toMatchObject({ codelets: [], buses: [{ bytes: 0 }, { bytes: 0 }] });
  });
});

test('tasks are counted by codelet and worker without profiling', async () => {
  const rt = await start({ ncpus: 1, nspus: 1 });
  const v = rt.vector(allocate(Int32Array, 1));
  for (const worker of [1, 0, 1]) rt.submit(anywhere, [v], undefined, { worker });
  rt.submit(echo, [], 0, { worker: 0 });
  await rt.waitForAll();
  expect(rt.stats().codelets.toSorted((a, b) => a.name.localeCompare(b.name))).toEqual([
    { name: 'anywhere', tasks: [1, 2] },
    { name: 'echo', tasks: [1, 0] },
  ]);
});

describe('variables', () => {
  const program = (options, end = 'await rt.shutdown();') => `
    const rt = await init({ ncpus: 1, nspus: 1, ...${JSON.stringify(options)} });
    const touch = codelet({ name: 'to\\x1buch', modes: ['rw'], spe([v], _, context) { context.reportEnergy(1.5); } });
    const v = rt.vector(new Float32Array(25));
    for (let i = 0; i < 3; i++) rt.submit(touch, [v]);
    ${end}`;
  const all = { STARPU_PROFILING: '1', STARPU_WORKER_STATS: '1', STARPU_BUS_STATS: '1' };

  test('STARPU_WORKER_STATS counts tasks, also at an exit without shutdown', async () => {
    const { stderr, stdout } = await runProgram(program({}, ''), { env: { STARPU_WORKER_STATS: '1' } });
    expect(stderr).toMatch(/^Workers:\n.*\n +CPU 0 +0\n +SPE 0 +3\n$/);
    expect(stdout).toBe('');
  });

  test('with STARPU_PROFILING there are times, codelets and energy, and STARPU_BUS_STATS gives transfers', async () => {
    const { stderr } = await runProgram(program({}), { env: all });
    expect(stderr).toMatch(/SPE 0 +3 +[\d.]+ ms +[\d.]+% +[\d.]+ ms/);
    expect(stderr).toMatch(/'to\\x1Buch' +3 /);
    expect(stderr).toContain('the tasks used 4.500 J');
    expect(stderr).toMatch(/main memory -> local store of SPE 0 +1 +100 /);
  });

  test('options win', async () => {
    const { stderr } = await runProgram(program({ workerStats: false, busStats: false }), { env: all });
    expect(stderr).toBe('');
  });

  test('STARPU_NCUDA is ignored with a warning, which STARPU_SILENT drops and STARPU_LOGFILENAME redirects', async () => {
    const body = `await (await init({ ncpus: 1 })).shutdown();
      const fs = await import('node:fs');
      if (fs.existsSync('my.log')) console.log(fs.readFileSync('my.log', 'utf8'));`;
    const run = (env) => runProgram(body, { env: { STARPU_NCUDA: '1', ...env } });
    expect((await run({})).stderr).toContain('no CUDA driver');
    expect(await run({ STARPU_SILENT: '1' })).toEqual({ status: 0, stdout: '', stderr: '' });
    expect(await run({ STARPU_LOGFILENAME: 'my.log' })).toMatchObject({
      stdout: expect.stringContaining('no CUDA driver'),
      stderr: '',
    });
    expect((await run({ STARPU_LOGFILENAME: 'no/such/folder' })).stderr).toContain('cannot write the log');
  });
});
