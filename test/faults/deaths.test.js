import { expect, test } from 'vitest';
import { runProgram, runProject } from '../support/runtime.js';
import { CPU, expectInChild, MACHINES, SPE } from './child.js';

const resourceLimits = { maxOldGenerationSizeMb: 24, maxYoungGenerationSizeMb: 4 };

test.for(MACHINES)('an exit, a full heap and a timeout each fail one task alone: %j', (machine) =>
  expectInChild(
    { ...machine, resourceLimits },
    async ({ rt, assert, add, blocked, faulty, read, allocate }) => {
      const faults = [
        ['exit', 'EWORKER', /codelet 'faulty'.*exited with code 3/],
        ['heap', 'EWORKER', /codelet 'faulty'.*memory/],
        ['loop', 'ETIMEDOUT', /codelet 'faulty'.*timeout of 30 ms/],
      ];
      const kept = [0, 1, 2, 3].map((value) => rt.vector(Int32Array.of(value)));
      await Promise.all(kept.map((v) => rt.submit(add, [v], 10).wait()));
      assert.equal(kept[3].states().at(-1), 'modified');
      // What piles up behind this one makes one chain.
      const words = allocate(Int32Array, 2);
      rt.submit(blocked, [], words);
      const checks = faults.flatMap(([fault, code, message], i) => {
        const lost = rt.vector(new Int32Array(1));
        rt.submit(add, [kept[i]], 100);
        const task = rt.submit(faulty, [lost], { fault }, { timeout: fault === 'loop' ? 30 : undefined });
        return [
          assert.rejects(task.wait(), { code, message }),
          assert.rejects(lost.acquire('r'), { code: 'ECANCELED' }),
        ];
      });
      const last = rt.submit(read, [kept[3]]);
      Atomics.store(words, 0, 1);
      Atomics.notify(words, 0);
      await Promise.all(checks);
      assert.deepEqual(await last.wait(), [13]);
      assert.deepEqual(await Promise.all(kept.map((v) => rt.submit(read, [v]).wait())), [
        [110],
        [111],
        [112],
        [13],
      ]);
      const [{ tasks, chains }] = rt.stats().workers;
      assert.ok(chains < tasks);
    },
  ),
);

test.for(MACHINES)('a retry sees its data as it was, after a throw, an exit and a timeout: %j', (machine) =>
  expectInChild(
    { ...machine, profiling: true },
    async ({ rt, assert, add, contribute, counter, filters, flaky, sum }) => {
      const [values, totals] = [Int32Array.of(0, 2, 2, 4), Int32Array.of(100)];
      const [tile] = rt.matrix(values, { nx: 2, ny: 2 }).partition(filters.columns(2));
      const total = rt.variable(totals);
      total.setReduction(sum);
      rt.submit(add, [tile], 1);
      for (const [fault, times, options] of [
        ['exit', 1, { retries: 1 }],
        ['throw', 2, { retries: 2 }],
        ['loop', 1, { retries: 1000, timeout: 30 }],
      ]) {
        rt.submit(flaky, [tile, total], { fault, times, attempts: counter() }, options);
        rt.submit(contribute, [total], 10);
      }
      await rt.waitForAll();
      assert.deepEqual([...values, ...totals], [1000, 2, 3000, 4, 133]);

      const attempts = counter();
      const task = rt.submit(flaky, [tile, total], { fault: 'exit', attempts }, { retries: 1 });
      await assert.rejects(task.wait(), { code: 'EWORKER' });
      assert.equal(attempts[0], 2);
    },
  ),
);

test('a task that is taken up again reports its energy for its own worker', () =>
  expectInChild({ ncpus: 2, profiling: true }, async ({ rt, assert, counter, flaky, sum }) => {
    const handles = [rt.matrix(new Int32Array(1), { nx: 1, ny: 1 }), rt.variable(new Int32Array(1))];
    handles[1].setReduction(sum);
    const task = rt.submit(
      flaky,
      handles,
      { fault: 'exit', times: 1, attempts: counter() },
      { retries: 1, worker: 1 },
    );
    await task.wait();
    assert.equal(rt.profile().workers[1].joules, 2);
  }));

test('an async kernel fails by its own timer, its own unhandled rejection, and its timeout', () =>
  expectInChild(CPU, async ({ rt, assert, faulty, nap }) => {
    const run = (fault, options) => rt.submit(faulty, [], { fault }, options).wait();
    await assert.rejects(run('timer'), { code: 'EWORKER', message: /'faulty'.*from a timer/ });
    await assert.rejects(run('rejection'), { code: 'EWORKER', message: /'faulty'.*unhandled/ });
    await assert.rejects(run('hang', { timeout: 20 }), { code: 'ETIMEDOUT' });
    // The time in the queue does not count.
    rt.submit(nap, [], 600);
    assert.equal(await rt.submit(nap, [], 1, { timeout: 500 }).wait(), 'rested');
  }));

test('a thread that dies just before its timeout is replaced like any other', () =>
  expectInChild(CPU, async ({ rt, assert, codelet, echo }) => {
    const cpu = (_, ms) => new Promise(() => setTimeout(() => JSON.parse('{'), ms));
    const late = codelet({ name: 'late', modes: [], cpu });
    for (let ms = 10; ms < 20; ms += 2)
      await assert.rejects(rt.submit(late, [], ms, { timeout: 20 }).wait(), { code: /EWORKER|ETIMEDOUT/ });
    assert.equal(await rt.submit(echo, [], 1).wait(), 1);
  }));

test('a timer that an earlier task has left spares the task that is awaiting', () =>
  expectInChild(CPU, async ({ rt, assert, echo, litter, nap }) => {
    rt.submit(litter, [], 30);
    const tasks = [rt.submit(nap, [], 100), rt.submit(echo, [], 'next')];
    assert.deepEqual(await Promise.all(tasks.map((task) => task.wait())), ['rested', 'next']);
    await assert.rejects(rt.waitForAll(), { code: 'EWORKER', message: /between tasks: Error: from a timer/ });
  }));

test.for([CPU, SPE])('a timer that throws on an idle worker is told of, and costs no task: %j', (machine) =>
  expectInChild(machine, async ({ rt, assert, add, echo, litter, nap, read, sleep }) => {
    const v = rt.vector(Int32Array.of(1));
    await rt.submit(echo, []).wait();
    if (rt.workers[0].type === 'cpu') await rt.submit(nap, [], 1).wait();
    rt.submit(add, [v], 1);
    rt.submit(litter, [], 50);
    rt.submit(echo, []);
    const deadline = Date.now() + 20_000;
    await assert.rejects(async () => {
      while (Date.now() < deadline) await sleep(10).then(() => rt.waitForAll());
    }, /between tasks: Error: from a timer/);
    assert.deepEqual(await rt.submit(read, [v]).wait(), [2]);
  }),
);

/** A policy is the one module of the program's that each thread loads as it starts. */
const withPolicy = (onThread, main) =>
  runProject({
    'policy.mjs': `import { policy } from 'starpu-ts'; import { isMainThread } from 'node:worker_threads';
      if (!isMainThread) { ${onThread} }
      export const sched = policy({ name: 'own', module: import.meta.url, create(context) {
        const queue = context.priorityQueue();
        return { push: (task) => (queue.push(task), 'any'), pop: (worker) => queue.pop(worker) };
      } });`,
    'main.mjs': `import { init } from 'starpu-ts'; import { sched } from './policy.mjs';
      try { const rt = await init({ ncpus: 1, sched }); ${main} } catch (error) { console.log(error.code, error.message); }`,
  });
const printing = (pattern) => ({ status: 0, stdout: expect.stringMatching(pattern), stderr: '' });

test.for(['throw new Error("no")', 'process.exit(2)'])(
  'a worker that cannot start fails init: %s',
  async (fault) => {
    expect(await withPolicy(fault, '')).toEqual(printing(/^EWORKER CPU 0 could not start/));
  },
);

test('no thread loads an ES module by require, in which Node could not end it without aborting', async () => {
  const run = await runProgram(`const rt = await init({ ncpus: 1 });
    const cpu = () => Object.keys(process.getBuiltinModule('node:module').createRequire('/').cache);
    const required = await rt.submit(codelet({ name: 'required', modes: [], cpu }), []).wait();
    console.log(required.filter((file) => !file.includes('node_modules')).map((file) => file.split('/').at(-1)).join());`);
  expect(run).toEqual(printing(/^boot\.cjs\n$/));
});

test.runIf(process.platform === 'linux')(
  'an init that fails while its threads start leaves none behind',
  async () => {
    const run =
      await runProgram(`const threads = () => process.getBuiltinModule('node:fs').readdirSync('/proc/self/task').length;
    await (await init({ ncpus: 1 })).shutdown();
    const before = threads();
    const sched = (await import('starpu-ts')).policy({ name: 'broken', create: () => ({}) });
    for (let i = 0; i < 3; i++) await init({ ncpus: 2, sched }).catch((error) => console.log(error.code));
    console.log(threads() - before);`);
    expect(run).toEqual(printing(/^(EINVAL\n){3}0\n$/));
  },
);

test('a heap too small to start in fails init', async () => {
  const run = await runProgram(`await init({ ncpus: 1, resourceLimits: { maxOldGenerationSizeMb: 4 } })
    .catch((error) => console.log(error.code, error.message));`);
  expect(run).toEqual(printing(/^EWORKER CPU 0 could not start/));
});

test('a thread that keeps dying is not restarted for ever', async () => {
  const run = await withPolicy(
    `const wait = Atomics.waitAsync; Atomics.waitAsync = (...args) => (setTimeout(() => process.exit(2)), wait(...args));`,
    `const alive = setInterval(() => {}, 1000); await rt.waitForTag('never').finally(() => clearInterval(alive)).finally(() => rt.shutdown().catch(() => {}));`,
  );
  expect(run).toEqual(printing(/^EWORKER the runtime cannot go on.*6 times in a row/));
});

test('retries that each kill a new thread at once all run, however late the program looks', async () => {
  const run = await runProgram(`const rt = await init({ ncpus: 1 });
    const counter = allocate(Int32Array, 1);
    const fatal = codelet({ name: 'fatal', modes: [], cpu: (_, counter) => counter[0]++ < 8 && process.exit(1) });
    // The program's event loop is away for most of each life.
    const away = setInterval(() => Atomics.wait(allocate(Int32Array, 1), 0, 0, 60), 1);
    await rt.submit(fatal, [], counter, { retries: 8 }).wait().finally(() => clearInterval(away));
    console.log(counter[0]);`);
  expect(run).toEqual({ status: 0, stdout: '9\n', stderr: '' });
});
