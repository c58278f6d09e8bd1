/** The watchdog, the check of read-only buffers, and calls that are refused. */
import { expect, test } from 'vitest';
import { CPU, expectInChild, MACHINES, SPE } from './child.js';

const STALLS = new RegExp(
  "^[^\\n]*no task has ended for 400 ms:\\n  SPE 0 runs task \\d+ \\(codelet 'blocked'\\)\\n" +
    "[^\\n]*no task has ended for 400 ms:\\n  task \\d+ \\(codelet 'echo'\\) waits for tag 'late'\\n$",
);

test('the watchdog reports each stall once, and an idle runtime never', () =>
  expectInChild(
    { ncpus: 1, nspus: 1 },
    async ({ rt, allocate, blocked, echo, sleep, until }) => {
      let reports = 0;
      const write = process.stderr.write.bind(process.stderr);
      process.stderr.write = (text) => (reports++, write(text));
      await sleep(600);
      const words = allocate(Int32Array, 2);
      rt.submit(blocked, [], words, { worker: 1 });
      Atomics.wait(words, 1, 0);
      await until(() => reports === 1);
      await sleep(600);
      Atomics.store(words, 0, 1);
      Atomics.notify(words, 0);
      await rt.waitForAll();
      rt.submit(echo, [], 0, { after: ['late'] });
      await until(() => reports === 2);
      rt.notifyTag('late');
    },
    { env: { STARPU_WATCHDOG_TIMEOUT: '400000' }, stderr: expect.stringMatching(STALLS) },
  ));

test.for(MACHINES)("a write to an 'r' buffer fails its task, and harms no other reader: %j", (machine) =>
  expectInChild(
    machine,
    async ({ rt, assert, add, filters, read, scribble }) => {
      const other = rt.vector(Int32Array.of(9));
      const [, column] = rt.matrix(Int32Array.of(1, 2, 3, 4), { nx: 2, ny: 2 }).partition(filters.columns(2));
      rt.submit(add, [column], 10);
      for (const first of [other, column]) {
        const [task, reader] = [rt.submit(scribble, [first, column]), rt.submit(read, [column])];
        await assert.rejects(task.wait(), {
          code: 'EINVAL',
          message: /codelet 'scribble'.*buffer \d, whose mode is 'r'/,
        });
        assert.deepEqual(await reader.wait(), [12, 14]);
      }
      await assert.rejects(rt.submit(scribble, [other, column]).wait(), /buffer 1/);
    },
    { env: { STARPU_CHECK_ACCESS: '1' } },
  ),
);

test.for([CPU, SPE])('misuse is refused at the call, and changes nothing: %j', (machine) =>
  expectInChild(machine, async ({ rt, assert, add, codelet, copy, echo, init, read }) => {
    const refused = (call, message) => assert.throws(call, { code: 'EINVAL', message });
    const values = Int32Array.of(1, 2);
    const [v, gone] = [rt.vector(values), rt.vector(new Int32Array(2))];
    await gone.unregister();
    const other = await init({ ncpus: 1 });
    refused(() => rt.submit(copy, [v, rt.vector(Int32Array, 2)]), /has not been written/);
    refused(() => rt.submit(copy, [v, gone]), /unregistered/);
    refused(() => rt.submit(copy, [v, other.vector(new Int32Array(2))]), /another runtime/);
    refused(() => rt.vector(values.subarray(1)), /overlap/);
    refused(() => rt.matrix(new Int32Array(3), { nx: 2, ny: 2 }), /3/);
    refused(() => rt.submit(add, [v], { db: { close() {} } }, { tag: 'free' }), /db\.close/);
    for (const options of [{ timeout: 0 }, { timeout: NaN }, { retries: -1 }, { signal: {} }])
      refused(() => rt.submit(add, [v], 1, options), new RegExp(Object.keys(options)[0]));
    await other.shutdown();
    refused(() => other.submit(echo, []), /shut down/);
    const open = () => ({ db: { close() {} } });
    const opener = codelet({ name: 'open', modes: [], cpu: open, spe: open });
    await assert.rejects(rt.submit(opener, []).wait(), { code: 'EINVAL', message: /db\.close/ });
    assert.deepEqual(await rt.submit(read, [v], undefined, { tag: 'free' }).wait(), [1, 2]);
  }),
);

test.for([CPU, SPE])(
  'what a kernel throws arrives whole, and a callback that throws stops nothing: %j',
  (machine) =>
    expectInChild(machine, async ({ rt, assert, codelet, echo }) => {
      function kernel(_, plain) {
        throw (
          plain ??
          Object.assign(new RangeError('outer', { cause: new TypeError('inner') }), { name: 'Mine', row: 3 })
        );
      }
      const thrower = codelet({ name: 'thrower', modes: [], cpu: kernel, spe: kernel });
      const { cause } = await rt
        .submit(thrower, [])
        .wait()
        .catch((error) => error);
      assert.deepEqual(
        [cause.name, cause.message, cause.row, cause.cause],
        ['Mine', 'outer', 3, new TypeError('inner')],
      );
      assert.match(cause.stack, /codelet:thrower/);
      await assert.rejects(rt.submit(thrower, [], { status: 4 }).wait(), {
        code: 'ETASK',
        cause: { status: 4 },
      });
      await rt.submit(echo, [], 0, { callback: () => JSON.parse('{') }).wait();
      assert.equal(await rt.submit(echo, [], 1).wait(), 1);
      await assert.rejects(rt.waitForAll(), { code: 'ETASK', message: /callback.*SyntaxError/ });
    }),
);
