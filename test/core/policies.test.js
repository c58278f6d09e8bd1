import { allocate, init, policy } from 'starpu-ts';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { blocked, echo, note, whoAmI } from '../fixtures/codelets.js';
import { failureOf, gate, POLICIES, runProgram, start } from '../support/runtime.js';

/** The order in which one worker runs tasks that all became ready while it was busy. */
async function orderUnder(sched, priorities, { released = false } = {}) {
  const rt = await start({ sched, ncpus: 1 });
  const log = allocate(Int32Array, priorities.length + 1);
  const door = gate();
  const blocker = rt.submit(blocked, [], door.words);
  door.entered();
  priorities.forEach((priority, value) =>
    rt.submit(note, [], { log, value }, { priority, after: released ? [blocker] : [] }),
  );
  door.open();
  await rt.waitForAll();
  return [...log.subarray(1)];
}

describe('built-in policies', () => {
  test.each(POLICIES)('%s runs each task exactly once', async (sched) => {
    const rt = await start({ sched, ncpus: 3 });
    const tasks = Array.from({ length: 20_000 }, (_, i) => rt.submit(echo, [], i, { priority: i % 5 }));
    await rt.waitForAll();
    expect(rt.stats().workers.reduce((total, worker) => total + worker.tasks, 0)).toBe(20_000);
    expect(await Promise.all(tasks.map((task) => task.wait()))).toEqual(tasks.map((_, i) => i));
  });

  test.each([false, true])('eager and prio heed priorities (released by a worker: %s)', async (released) => {
    expect(await orderUnder('eager', [0, -1, 2, 0, 1], { released })).toEqual([2, 4, 0, 1, 3]);
    expect(await orderUnder('prio', [0, -1, 1, 0, 2, 1], { released })).toEqual([4, 2, 5, 0, 3, 1]);
  });

  test('ws runs the newest of its own tasks first, after the one that it kept', async () => {
    expect(await orderUnder('ws', [0, 0, 0, 0], { released: true })).toEqual([0, 3, 2, 1]);
  });

  test('ws steals the oldest task of a busy worker', async () => {
    const rt = await start({ sched: 'ws' });
    const log = allocate(Int32Array, 4);
    const [first, second] = [gate(), gate()];
    const after = [rt.submit(blocked, [], first.words, { worker: 0 })];
    rt.submit(blocked, [], second.words, { after });
    const stolen = [0, 1, 2].map((value) => rt.submit(note, [], { log, value }, { after }));
    first.open();
    await Promise.all(stolen.map((task) => task.wait()));
    second.open();
    expect([...log.subarray(1)]).toEqual([0, 1, 2]);
  });

  test('random spreads tasks evenly', async () => {
    const rt = await start({ sched: 'random', ncpus: 3 });
    for (let i = 0; i < 3000; i++) rt.submit(echo, []);
    await rt.waitForAll();
    for (const { tasks } of rt.stats().workers) expect(Math.abs(tasks - 1000)).toBeLessThan(100);
  });
});

describe('a policy of your own', () => {
  test('shares its state between threads, and needs to say nothing about waking', async () => {
    const turns = policy({
      name: 'turns',
      create(context) {
        const queues = context.workers.map(() => context.queue());
        const counts = context.int32(2);
        return {
          push(task) {
            // Even only if the hooks, on the workers' threads, have both run for every task so far.
            const hooksAgree = Atomics.load(counts, 1) === 2 * Atomics.load(counts, 0);
            const turn = Atomics.add(counts, 0, 1);
            queues[hooksAgree && context.codeletName(task) === 'whoAmI' ? turn % queues.length : 0].push(
              task,
            );
          },
          pop: (worker) => queues[worker].pop(worker),
          started: () => void Atomics.add(counts, 1, 1),
          finished: () => void Atomics.add(counts, 1, 1),
        };
      },
    });
    const rt = await start({ sched: turns, ncpus: 3 });
    const tasks = [];
    for (let i = 0; i < 9; i++) tasks.push(rt.submit(whoAmI, [], undefined, { after: tasks.slice(-1) }));
    expect((await Promise.all(tasks.map((task) => task.wait()))).map(({ id }) => id)).toEqual([
      0, 1, 2, 0, 1, 2, 0, 1, 2,
    ]);
    expect(rt.policy).toBe('turns');
  });

  test('that cannot start on a worker fails init', async () => {
    const outer = { push() {}, pop() {} };
    const error = await failureOf(init({ sched: policy({ name: 'outer', create: () => outer }), ncpus: 2 }));
    expect(error).toMatchObject({
      code: 'EWORKER',
      message: expect.stringContaining('outer is not defined'),
    });
  });

  test.each([
    ['throws in push', () => ({ push: () => JSON.parse('{'), pop() {} }), /SyntaxError/],
    [
      'invents a task',
      (context) => {
        const pushed = context.int32(1);
        return {
          push: () => void Atomics.store(pushed, 0, 1),
          pop: () => (Atomics.load(pushed, 0) ? -99 : undefined),
        };
      },
      /pop returned -99/,
    ],
  ])('that %s ends the runtime with a message, not a hang', async (_, create, message) => {
    const rt = await init({ sched: policy({ name: 'faulty', create }), ncpus: 1 });
    expect((await failureOf(() => rt.submit(echo, []).wait())).message).toMatch(message);
    expect(() => rt.submit(echo, [])).toThrow(/cannot go on/);
    await Promise.allSettled([rt.shutdown()]);
  });
});

describe('the environment', () => {
  afterEach(() => vi.unstubAllEnvs());

  test('chooses policy and workers, unless options do', async () => {
    vi.stubEnv('STARPU_SCHED', 'ws');
    vi.stubEnv('STARPU_NCPUS', '3');
    const describeOne = async (options) => {
      const rt = await start({ ncpus: undefined, ...options });
      return [rt.policy, rt.workers.length];
    };
    expect(await describeOne()).toEqual(['ws', 3]);
    vi.stubEnv('STARPU_NCPU', '1');
    expect(await describeOne()).toEqual(['ws', 1]);
    expect(await describeOne({ sched: 'prio', ncpus: 2 })).toEqual(['prio', 2]);
  });

  test.each([
    ['STARPU_SCHED', 'fastest', /STARPU_SCHED must be one of eager, prio, random, ws/],
    ...['two', '1.5', '-1', '2x', '0x2', '99999'].map((value) => [
      'STARPU_NCPUS',
      value,
      /STARPU_NCPUS must be a whole number from 0 to/,
    ]),
    ['STARPU_LOG_LEVEL', 'loud', /one of debug/],
  ])('%s=%s is an error that says what is allowed', async (name, value, message) => {
    vi.stubEnv(name, value);
    await expect(init()).rejects.toMatchObject({ code: 'EINVAL', message: expect.stringMatching(message) });
  });

  test('STARPU_SCHED=help lists the policies, and the program goes on', async () => {
    const run = await runProgram('console.log((await init()).policy)', { env: { STARPU_SCHED: 'help' } });
    expect(run).toMatchObject({ status: 0, stdout: 'eager\n' });
    for (const name of POLICIES) expect(run.stderr).toMatch(new RegExp(`^  ${name} +\\w`, 'm'));
  });
});
