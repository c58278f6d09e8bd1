import { expect, test } from 'vitest';
import { runProgram } from '../support/runtime.js';
import { CPU, expectInChild, MACHINES, SPE, VIRTUAL } from './child.js';

test.for([...MACHINES, VIRTUAL])('a signal cancels tasks that have not started: %j', (machine) =>
  expectInChild(
    { ...machine, profiling: true },
    async ({ rt, assert, add, allocate, blocked, counter, faulty, getEventListeners, read }) => {
      const attempts = counter();
      const args = { times: 0, attempts };
      const [a, b, c] = [1, 2, 3].map((value) => rt.vector(Int32Array.of(value)));
      const before = rt.submit(faulty, [a], args, { signal: AbortSignal.abort('why') });
      await assert.rejects(before.wait(), { code: 'ECANCELED', cause: 'why' });
      await assert.rejects(rt.submit(read, [a]).wait(), { code: 'ECANCELED' });

      const controller = new AbortController();
      const { signal } = controller;
      const done = rt.submit(add, [c], 1, { signal });
      await done.wait();
      assert.equal(getEventListeners(signal, 'abort').length, 0);

      const words = allocate(Int32Array, 2);
      if (rt.clock === 'real') {
        rt.submit(blocked, [], words);
        Atomics.wait(words, 1, 0);
      }
      const queued = Array.from({ length: 30 }, (_, i) => rt.submit(faulty, i ? [] : [b], args, { signal }));
      const waiting = rt.submit(faulty, [], args, { signal, after: ['later'] }).wait();
      assert.equal(getEventListeners(signal, 'abort').length, 1);
      controller.abort('enough');
      await assert.rejects(waiting, { code: 'ECANCELED', cause: 'enough' });
      rt.notifyTag('later');
      Atomics.store(words, 0, 1);
      Atomics.notify(words, 0);
      // To be told of one is to be told of all.
      await rt.waitForAll();
      await assert.rejects(b.acquire('r'), { code: 'ECANCELED' });
      assert.deepEqual(
        [attempts[0], queued[0].profile, await rt.submit(read, [c]).wait()],
        [0, undefined, [4]],
      );
      await done.wait();

      for (let i = 0; i < 3; i++) rt.submit(faulty, [], args, { signal });
      await assert.rejects(rt.waitForAll(), (error) => error.cause === 'enough' && !error.others);
    },
  ),
);

test.for(MACHINES)('a running kernel sees the request, and decides how its task ends: %j', (machine) =>
  expectInChild(machine, async ({ rt, assert, counter, until, yielding }) => {
    async function abortDuring(how) {
      const [controller, started] = [new AbortController(), counter()];
      const task = rt.submit(yielding, [], { started, how }, { signal: controller.signal, retries: 2 });
      await until(() => started[0] > 0);
      controller.abort('enough');
      return task.wait().finally(() => assert.equal(started[0], 1));
    }
    await assert.rejects(abortDuring('throw'), { code: 'ECANCELED', cause: 'enough' });
    await assert.rejects(abortDuring('fail'), { code: 'ETASK', message: /its own/ });
    assert.equal(await abortDuring('return'), 'so far');
    if (rt.workers[0].type === 'cpu') await assert.rejects(abortDuring('await'), { code: 'ECANCELED' });
  }),
);

test('an async kernel sees the request in virtual time', () =>
  expectInChild(VIRTUAL, async ({ rt, assert, counter, until, yielding }) => {
    const [controller, started] = [new AbortController(), counter()];
    const task = rt.submit(yielding, [], { started, how: 'await' }, { signal: controller.signal });
    await until(() => started[0] > 0);
    controller.abort('enough');
    await assert.rejects(task.wait(), { code: 'ECANCELED', cause: 'enough' });
  }));

test.for([CPU, SPE])('a task that gives way is told of along with those around it: %j', (machine) =>
  expectInChild(machine, async ({ rt, assert, counter, echo, until, yielding }) => {
    for (const toldBy of ['sibling', 'successor', 'waitForAll']) {
      const [controller, started] = [new AbortController(), counter()];
      const { signal } = controller;
      const running = rt.submit(yielding, [], { started, how: 'throw' }, { signal });
      const options = toldBy === 'sibling' ? { signal, after: [running] } : { after: [running] };
      const other = rt.submit(echo, [], 0, options);
      const wait = toldBy === 'waitForAll' ? rt.waitForAll() : other.wait();
      await until(() => started[0] > 0);
      controller.abort();
      await assert.rejects(wait, { code: 'ECANCELED' });
      await rt.waitForAll();
    }
  }),
);

test('shutdown leaves no listener on the signal of a task that is stuck', () =>
  expectInChild(CPU, async ({ rt, assert, echo, getEventListeners }) => {
    const { signal } = new AbortController();
    rt.submit(echo, [], 0, { signal, after: ['never'] });
    await assert.rejects(rt.shutdown(), { code: 'EDEADLK' });
    assert.equal(getEventListeners(signal, 'abort').length, 0);
  }));

test('a withdrawn task behind a tag that never comes calls back, and holds up nothing', async () => {
  const run = await runProgram(`const rt = await init({ ncpus: 1 });
    const controller = new AbortController();
    const options = { after: ['never'], signal: controller.signal, callback: (error) => console.log(error.code) };
    const task = rt.submit(codelet({ name: 'nothing', modes: [], cpu() {} }), [], undefined, options);
    const alive = setInterval(() => {}, 1000);
    controller.abort();
    await task.wait().catch(() => {});
    await rt.shutdown();
    clearInterval(alive);`);
  expect(run).toEqual({ status: 0, stdout: 'ECANCELED\n', stderr: '' });
});
