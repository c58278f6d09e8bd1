import { test } from 'vitest';
import { CPU, expectInChild, MACHINES, SPE, VIRTUAL } from './child.js';

test.for([...MACHINES, VIRTUAL])(
  'throttle holds a producer at its limit, and wakes it at half: %j',
  (machine) =>
    expectInChild(machine, async ({ rt, assert, ended, tally }) => {
      const pending = [];
      for (let submitted = 1; submitted <= 1000; submitted++) {
        rt.submit(tally, []);
        await rt.throttle(40);
        pending.push(submitted - ended(rt));
      }
      assert.ok(Math.max(...pending) < 40);
      if (rt.clock === 'virtual')
        assert.deepEqual([Math.min(...pending.slice(40)), Math.max(...pending)], [20, 39]);
      await assert.rejects(rt.throttle(0), { code: 'EINVAL' });

      await rt.waitForAll();
      for (let i = 0; i < 8; i++) rt.submit(tally, [], undefined, { after: [i] });
      const woken = [];
      const waits = [8, 4, 9].map((limit) => rt.throttle(limit).then(() => woken.push(limit)));
      for (let i = 0; i < 4; i++) rt.notifyTag(i);
      await waits[0];
      assert.deepEqual(woken, [9, 8]);
      await assert.rejects(waits[1], { code: 'EDEADLK' });
      for (let i = 4; i < 8; i++) rt.notifyTag(i);
    }),
);

const env = { STARPU_LIMIT_MAX_SUBMITTED_TASKS: '50' };

test.for(MACHINES)('the limit blocks a loop that never yields, but not behind an acquire: %j', (machine) =>
  expectInChild(
    machine,
    async ({ rt, assert, ended, read, tally }) => {
      const v = rt.vector(new Int32Array(1));
      let submitted = 0;
      function mostPending(count, handles) {
        let most = 0;
        for (let i = 0; i < count; i++) {
          rt.submit(tally, handles);
          most = Math.max(most, ++submitted - ended(rt));
        }
        return most;
      }
      // A machine that stalls for a second lets a tenth more through.
      assert.ok(mostPending(1000, [v]) <= 70);
      await v.acquire('rw');
      assert.equal(mostPending(300, [v]), 300);
      assert.ok(mostPending(1000, []) <= 400);
      v.release();
      await rt.waitForAll();
      assert.ok(mostPending(1000, [v]) <= 70);
      assert.deepEqual(await rt.submit(read, [v]).wait(), [2300]);
    },
    { env },
  ),
);

test.for([CPU, SPE])(
  'a blocked producer does not wait for a thread that has died: %j',
  { timeout: 30_000 },
  (machine) =>
    expectInChild(
      machine,
      async ({ rt, assert, faulty, read, tally }) => {
        const v = rt.vector(new Int32Array(1));
        const faults = [
          ['exit', 'EWORKER'],
          ['loop', 'ETIMEDOUT', 20],
          ['timer', 'EWORKER'],
        ];
        for (const [fault, code, timeout] of faults.slice(0, rt.workers[0].type === 'cpu' ? 3 : 2)) {
          const task = rt.submit(faulty, [], { fault }, { timeout });
          // At a tenth more each second, these would outlast the test.
          for (let i = 0; i < 2000; i++) rt.submit(null, [], undefined, { after: [task] });
          for (let i = 0; i < 100; i++) rt.submit(tally, [v]);
          await assert.rejects(task.wait(), { code });
          await rt.waitForAll();
        }
        assert.deepEqual(await rt.submit(read, [v]).wait(), [rt.workers[0].type === 'cpu' ? 300 : 200]);
      },
      { env },
    ),
);

test('a blocked producer goes on when a kernel waits for the program', () =>
  expectInChild({ ...CPU, maxSubmitted: 20 }, ({ rt, allocate, blocked, tally }) => {
    const words = allocate(Int32Array, 2);
    rt.submit(blocked, [], words);
    for (let i = 0; i < 21; i++) rt.submit(tally, []);
    Atomics.store(words, 0, 1);
    Atomics.notify(words, 0);
  }));

test('in virtual time only throttle holds back', () =>
  expectInChild({ ...VIRTUAL, maxSubmitted: 20, minSubmitted: 5 }, async ({ rt, assert, ended, tally }) => {
    for (let i = 0; i < 100; i++) rt.submit(tally, []);
    assert.equal(ended(rt), 0);
    await rt.throttle();
    assert.equal(ended(rt), 95);
  }));

test('large arguments are freed as their tasks end', () =>
  expectInChild({ ...CPU, maxSubmitted: 8 }, ({ rt, assert, tally }) => {
    const args = new Uint8Array(2 ** 21).fill(1);
    let most = 0;
    for (let i = 0; i < 500; i++) {
      rt.submit(tally, [], args);
      most = Math.max(most, process.memoryUsage.rss());
    }
    assert.ok(most < 600 * 2 ** 20, `${most} bytes`);
  }));
