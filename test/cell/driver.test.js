import { allocate, codelet, filters, init } from 'starpu-ts';
import { describe, expect, test, vi } from 'vitest';
import { add, blocked, echo, fail, fill, note, read, whoAmI } from '../fixtures/codelets.js';
import { failureOf, gate, runProgram, shareRuntime, start } from '../support/runtime.js';

let rt;
shareRuntime((runtime) => (rt = runtime), { ncpus: 0, nspus: 1 });

/** Submits tasks that all become ready at one moment, while the driver is looking at no queue. */
function together(runtime, submitAll) {
  const door = gate();
  const tasks = submitAll([runtime.submit(blocked, [], door.words)]);
  door.open();
  return tasks;
}
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));

describe('chains', () => {
  test.each([
    [1, 2 + 2 * 64],
    [16, 2 + 2 * 4],
  ])('of at most %i tasks cost %i host interactions for 65 tasks', async (maxChain, hostInteractions) => {
    const own = await start({ ncpus: 0, nspus: 1, maxChain });
    together(own, (after) => many(64, () => own.submit(echo, [], 0, { after })));
    await own.waitForAll();
    expect(own.stats().workers).toEqual([
      { id: 0, tasks: 65, chains: hostInteractions / 2, hostInteractions },
    ]);
  });

  test('are balanced', async () => {
    const own = await start({ ncpus: 0, nspus: 3 });
    const tasks = together(own, (after) => many(21, () => own.submit(whoAmI, [], undefined, { after })));
    const workers = await Promise.all(tasks.map((task) => task.wait()));
    expect(own.workers.map(({ id }) => workers.filter((worker) => worker.id === id).length)).toEqual([
      7, 7, 7,
    ]);
    expect(own.workers[2]).toEqual({ id: 2, type: 'spe', name: 'SPE 2', memoryNode: 3 });
  });

  test('keep priorities', async () => {
    const log = allocate(Int32Array, 7);
    together(rt, (after) =>
      [0, -2, 1, 3, 0, -1].map((priority, value) => rt.submit(note, [], { log, value }, { priority, after })),
    );
    await rt.waitForAll();
    expect([...log.subarray(1)]).toEqual([3, 2, 0, 4, 5, 1]);
  });

  test.each([1, 2])(
    'two tasks that write one handle cannot deadlock the driver of %i SPEs',
    async (nspus) => {
      const own = await start({ ncpus: 0, nspus });
      const commute = codelet({ name: 'commute', modes: ['commute'], spe: ([v]) => void v.data[0]++ });
      const values = Int32Array.of(0);
      const h = own.variable(values);
      together(own, (after) =>
        many(400, (i) => own.submit(i < 200 ? add : commute, [h], 1, { after, worker: i % nspus })),
      );
      await own.waitForAll();
      expect(values[0]).toBe(400);
    },
  );

  const crash = codelet({ name: 'crash', modes: ['rw'], spe: () => process.exit(1) });
  const sloppy = codelet({
    name: 'sloppy',
    modes: ['rw'],
    spe([v], _, { spu }) {
      spu.mfc_get(v.data.byteOffset, spu.addressOf(new Uint8Array(new SharedArrayBuffer(16_384))), 16_384, 3);
      spu.mfc_get(0, 0, 12, 3);
    },
  });
  test.each([
    ['throws', fail, 'ETASK'],
    ['throws with DMA in flight', sloppy, 'ETASK'],
    ['ends its thread', crash, 'EWORKER'],
  ])('a kernel that %s in mid-chain fails alone', async (_, bad, code) => {
    // Four fit the local store, so every job evicts what an earlier one modified.
    const arrays = many(12, (i) => new Int32Array(12_000).fill(i));
    const handles = arrays.map((array) => rt.vector(array));
    const { chains } = rt.stats().workers[0];
    const tasks = together(rt, (after) =>
      handles.map((h, i) => rt.submit(i === 6 ? bad : add, [h], 100, { after })),
    );
    const dependent = rt.submit(read, [handles[6]]);
    expect([(await failureOf(tasks[6].wait())).code, (await failureOf(dependent.wait())).code]).toEqual([
      code,
      'ECANCELED',
    ]);
    await rt.waitForAll();
    expect(rt.stats().workers[0].chains - chains).toBe(2);
    expect(arrays.filter((array, i) => array.every((value) => value === i + 100))).toHaveLength(11);
  });
});

describe('an spe kernel', () => {
  test('works in the local store, beside a workspace and DMA of its own', async () => {
    const probe = codelet({
      name: 'probe',
      modes: ['r', 'scratch'],
      spe([v, spare], far, { spu, workspace }) {
        spu.mfc_get(workspace.address, spu.addressOf(far), 16, 0);
        spu.mfc_write_tag_mask(1);
        spu.mfc_read_tag_status_all();
        const inStore = [v, spare].every(({ data }) => data.buffer === spu.memory.buffer);
        return {
          inStore,
          size: spu.ls.length,
          fetched: spu.ls[workspace.address],
          data: new (class {
            values = v.data;
          })(),
        };
      },
    });
    const h = rt.vector(Int32Array.of(1, 2));
    const result = await rt.submit(probe, [h, h], allocate(Uint8Array, 16).fill(9)).wait();
    await rt.submit(fill, [h], 0).wait();
    expect(result).toEqual({
      inStore: true,
      size: 262_144,
      fetched: 9,
      data: { values: Int32Array.of(1, 2) },
    });
  });

  test.each([
    [undefined],
    [1.5],
    [{ a: 'b', c: 2 }],
    [[[1], new Map([[1, 2]])]],
    [new Float64Array(5000).fill(3)],
  ])('gets its arguments: %#', async (args) => {
    expect(await rt.submit(echo, [], args).wait()).toEqual(args);
  });

  test('is retried on its data as it was', async () => {
    const flaky = codelet({
      name: 'flaky',
      modes: ['rw'],
      spe([v], attempts) {
        v.data[0] *= 10;
        if (attempts[0]++ < 2) throw new Error('again');
      },
    });
    const h = rt.variable(Int32Array.of(1));
    rt.submit(flaky, [h], allocate(Int32Array, 1), { retries: 2 });
    expect(await rt.submit(read, [h]).wait()).toEqual([10]);
  });

  test('cannot be async', async () => {
    await expect(rt.submit(codelet({ name: 'later', modes: [], async spe() {} }), []).wait()).rejects.toThrow(
      /cannot be async/,
    );
  });

  test('has its DMA races reported with STARPU_CHECK_DMA', async () => {
    vi.stubEnv('STARPU_CHECK_DMA', '1');
    vi.stubEnv('STARPU_NGORDON', '1');
    const own = await start({ ncpus: 0 }).finally(() => vi.unstubAllEnvs());
    const racy = codelet({
      name: 'racy',
      modes: [],
      spe(_, far, { spu, workspace }) {
        spu.mfc_get(workspace.address, spu.addressOf(far), 16, 0);
        spu.mfc_put(workspace.address, spu.addressOf(far), 16, 0);
      },
    });
    await expect(own.submit(racy, [], allocate(Uint8Array, 16)).wait()).rejects.toThrow(/mfc_put[^]*mfc_get/);
  });
});

describe('placement', () => {
  test('a task too large for a local store is ENOMEM at submission, with both sizes', async () => {
    const h = rt.vector(new Uint8Array(300_000));
    const capacity = rt.memoryNodes[1].capacity;
    for (const submit of [
      () => rt.submit(add, [h], 1),
      () => rt.submit(echo, [], new Uint8Array(300_000)),
      () => h.prefetch(1),
    ]) {
      expect(await failureOf(submit)).toMatchObject({
        code: 'ENOMEM',
        message: expect.stringMatching(new RegExp(`needs 300\\d+ bytes.*${capacity}`)),
      });
    }
    const largest = rt.vector(new Uint8Array(capacity - 16).fill(2));
    expect(
      await rt.submit(codelet({ name: 'last', modes: ['r'], spe: ([v]) => v.data.at(-1) }), [largest]).wait(),
    ).toBe(2);
  });

  test('a handle that is read twice needs room once', async () => {
    const x = rt.vector(new Float32Array(32_000).fill(2));
    const dot = codelet({ name: 'dot', modes: ['r', 'r'], spe: ([a, b]) => a.data[0] * b.data[0] });
    expect(await rt.submit(dot, [x, x]).wait()).toBe(4);
  });

  test('or goes to a worker that can hold it', async () => {
    const own = await start({ ncpus: 1, nspus: 1, sched: 'random' });
    const h = own.vector(new Uint8Array(300_000));
    for (let i = 0; i < 20; i++) own.submit(add, [h], 1);
    await own.waitForAll();
    expect(own.stats().workers.map(({ tasks }) => tasks)).toEqual([20, 0]);
    expect(() => own.submit(add, [h], 1, { worker: 1 })).toThrow(/has room for/);
  });

  test('what only a CPU can run is ENODEV without one', async () => {
    const v = rt.vector(new Int32Array(2));
    for (const submit of [
      () => rt.submit(codelet({ name: 'cpu only', modes: [], cpu() {} }), []),
      () => rt.submit(fail, [v, v.partition(filters.block(2))[0]]),
    ]) {
      expect((await failureOf(submit)).code).toBe('ENODEV');
    }
  });

  test('there are at most 8 SPEs', async () => {
    await expect(init({ nspus: 9 })).rejects.toThrow(/from 0 to 8/);
    const own = await start({ ncpus: 0, nspus: 8 });
    const workers = await Promise.all(
      own.workers.map(({ id }) => own.submit(whoAmI, [], undefined, { worker: id }).wait()),
    );
    expect(workers).toEqual(own.workers);
  });
});

test('a program on SPEs exits by itself, but not while a chain runs, and a deadlock loses no result', async () => {
  const run = await runProgram(`const rt = await init({ ncpus: 0, nspus: 1 });
    const slow = codelet({ name: 'slow', modes: ['w'], spe([v]) { for (const end = Date.now() + 120; Date.now() < end; ); v.data[0] = 7; console.log('ran'); } });
    const values = new Int32Array(1);
    rt.submit(slow, [rt.vector(values)]);
    rt.submit(null, [], undefined, { after: ['never'] });
    await rt.shutdown().catch((error) => console.log(error.code, values[0]));
    const other = await init({ ncpus: 0, nspus: 1 });
    other.submit(slow, [other.vector(values)]);`);
  expect(run).toEqual({ status: 0, stdout: 'ran\nEDEADLK 7\nran\n', stderr: '' });
});

test('an acquire that waits for a write-back keeps the process alive, though no task is pending', async () => {
  const run = await runProgram(`const rt = await init({ ncpus: 0, nspus: 1 });
    const h = rt.variable(new Int32Array(1));
    const step = codelet({ name: 'step', modes: ['rw'], spe: ([v]) => void v.data[0]++ });
    for (let round = 0; round < 5; round++) {
      await rt.submit(step, [h]).wait();
      await new Promise((resolve) => setTimeout(resolve, 30));
      const { data } = await new Promise((resolve) => rt.submit(null, [], undefined, { callback: () => resolve(h.acquire('r')) }));
      console.log(data[0]);
      h.release();
    }`);
  expect(run).toEqual({ status: 0, stdout: '1\n2\n3\n4\n5\n', stderr: '' });
});
