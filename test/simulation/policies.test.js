/** The deque-model policies, in virtual time, where every expected figure can be worked out by hand. */
import { codelet } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { start } from '../support/runtime.js';

const FAMILY = ['dm', 'dmda', 'dmdar', 'dmdas', 'heft'];
const define = (name, more) =>
  codelet({ name, modes: [], rest: 'r', cpu: (_, __, { worker }) => worker.id, ...more });
const [a, b] = [define('a'), define('b')];
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const results = (tasks) => Promise.all(tasks.map((task) => task.wait()));
const times = (table) =>
  Object.fromEntries(Object.entries(table).map(([name, microseconds]) => [name, { microseconds }]));

/** Worker 0 is a CPU, and worker 1 a device. */
function machine(sched, cpu, device, { group = {}, cpuGroup = {}, ...options } = {}) {
  const workers = [
    { type: 'cpu', count: 1, kernels: times(cpu), ...cpuGroup },
    { type: 'opencl', count: 1, kernels: times(device), ...group },
  ];
  return start({ sched, platform: { format: 1, name: 'pair', workers }, ...options });
}

describe.each(FAMILY)('%s', (sched) => {
  test.each([false, true])(
    'gives each codelet to the type that is faster at it (names swapped: %s)',
    async (swapped) => {
      const rt = await machine(sched, { a: 10, b: 100 }, { a: 100, b: 10 });
      const order = swapped ? [b, a] : [a, b];
      const placed = await results(many(16, (i) => rt.submit(order[i % 2], [])));
      expect([placed, rt.now()]).toEqual([many(16, (i) => (order[i % 2] === a ? 0 : 1)), 80]);
    },
  );

  test('uses the slower worker too, once the faster has enough to do', async () => {
    const rt = await machine(sched, { a: 30 }, { a: 10 });
    many(40, () => rt.submit(a, []));
    await rt.waitForAll();
    expect([rt.stats().workers.map(({ tasks }) => tasks), rt.now()]).toEqual([[10, 30], 300]);
  });

  test('does not leave a worker idle beside a queue whose tasks all take longer than predicted', async () => {
    const liar = define('liar', { model: { cost: { cpu: () => 1, opencl: () => 1000 } } });
    const rt = await machine(sched, { liar: 1000 }, { liar: 1000 });
    many(100, () => rt.submit(liar, []));
    await rt.waitForAll();
    expect(rt.now()).toBeLessThan(55_000);
  });

  test('steals no task at the price of another, and lets the clock stop with the last task', async () => {
    const rt = await machine(sched, { a: 1e6, b: 1000 }, { a: 100, b: 10 });
    for (const each of [...Array(5).fill(a), b]) rt.submit(each, []);
    many(50, () => rt.submit(a, [], undefined, { worker: 1 }));
    await rt.waitForAll();
    expect(rt.now()).toBeLessThanOrEqual(5510);
  });

  test('still steals after it has found an earlier queue not worth it', async () => {
    const liar = define('liar', { model: { cost: { cpu: () => 1, opencl: () => 1000 } } });
    const rt = await machine(sched, { a: 1, liar: 1000 }, { a: 1e9, liar: 1000 });
    const after = [many(4, () => rt.submit(a, []))[0]];
    many(100, () => rt.submit(liar, [], undefined, { after }));
    await rt.waitForAll();
    expect(rt.now()).toBeLessThan(55_000);
  });

  test('counts pinned tasks in a load', async () => {
    const rt = await machine(sched, { a: 10 }, { a: 20 });
    many(100, () => rt.submit(a, [], undefined, { worker: 0 }));
    expect([await rt.submit(a, []).wait(), rt.now()]).toEqual([1, 20]);
  });

  test('does not leave a worker idle beside a queue behind one task that overruns', async () => {
    const stuck = define('stuck', { model: { cost: () => 1 } });
    const rt = await machine(sched, { stuck: 1e6, a: 1 }, { a: 500 });
    rt.submit(stuck, []);
    await results(many(20, () => rt.submit(a, [])));
    expect(rt.now()).toBeLessThan(12_000);
  });
});

describe('data', () => {
  const bus = { group: { bus: { latency: 10, bandwidth: 1 } } };

  test.each([
    ['dm', {}, 1, 10 + 1000 + 10],
    ['dmda', {}, 0, 100],
  ])('%s, with a slow bus to a fast device', async (sched, options, worker, time) => {
    const rt = await machine(sched, { a: 100 }, { a: 10 }, { ...bus, ...options });
    expect([await rt.submit(a, [rt.vector(new Uint8Array(1000))]).wait(), rt.now()]).toEqual([worker, time]);
  });

  test.each([
    [1, 1],
    [9, 0],
  ])('beta = %i sends a task with a transfer to worker %i', async (beta, worker) => {
    const rt = await machine('dmda', { a: 100 }, { a: 10 }, { ...bus, beta });
    expect(await rt.submit(a, [rt.vector(new Uint8Array(10))]).wait()).toBe(worker);
  });

  test('dmda goes where the data is, and counts nothing for data that is only written', async () => {
    const fresh = codelet({ name: 'fresh', modes: ['w'], cpu: (_, __, { worker }) => worker.id });
    const rt = await machine('dmda', { fresh: 20, a: 10 }, { fresh: 10, a: 100 }, bus);
    const h = rt.vector(Uint8Array, 1000);
    expect(await results([rt.submit(fresh, [h]), rt.submit(a, [h])])).toEqual([1, 1]);
  });

  test.each([
    [true, 20 + 10 * 50],
    [false, 10 * (20 + 50)],
  ])('with prefetch %s, ten transfers and kernels take %i µs', async (prefetch, time) => {
    const rt = await machine('dmda', { a: 1e9 }, { a: 50 }, { ...bus, prefetch });
    await results(many(10, () => rt.submit(a, [rt.vector(new Uint8Array(10))])));
    expect(rt.now()).toBe(time);
  });

  test.each([
    ['dmda', [0, 1, 2]],
    ['dmdar', [2, 0, 1]],
    ['dmdas', [1, 0, 2]],
  ])('%s runs a queue in the order %j', async (sched, expected) => {
    const rt = await machine(sched, { a: 1e9 }, { a: 50 }, { ...bus, prefetch: false });
    const handles = many(3, () => rt.vector(new Uint8Array(10)));
    await handles[2].prefetch(1).wait();
    const order = [];
    handles.forEach((h, i) =>
      rt.submit(a, [h], undefined, { priority: i % 2, callback: () => order.push(i) }),
    );
    await rt.waitForAll();
    expect(order).toEqual(expected);
  });

  test('a device with little memory evicts, and the results are still right', async () => {
    const bump = codelet({ name: 'bump', modes: ['rw'], cpu: ([v]) => void v.data[0]++ });
    const rt = await machine(
      'dmda',
      { bump: 1e9 },
      { bump: 5 },
      { group: { memoryBytes: 4000, bus: { latency: 0, bandwidth: 100 } } },
    );
    const arrays = many(8, () => new Uint8Array(1000));
    const handles = arrays.map((array) => rt.vector(array));
    for (let round = 0; round < 3; round++) await results(handles.map((h) => rt.submit(bump, [h])));
    await rt.waitForAll();
    expect([arrays.map(([first]) => first), rt.stats().buses.map(({ transfers }) => transfers)]).toEqual([
      Array(8).fill(3),
      [24, 24],
    ]);
  });
});

test.each([
  [{ gamma: 0 }, 1],
  [{}, 0],
  [{ idlePower: 5000 }, 1],
])('energy: with %j the task goes to worker %i', async (weights, worker) => {
  // 1 s and 10 J on the CPU, against 0.5 s and 1000 J on the device.
  const rt = await machine(
    'dmda',
    { a: 1e6 },
    { a: 5e5 },
    { cpuGroup: { watts: 10 }, group: { watts: 2000 }, ...weights },
  );
  expect(await rt.submit(a, []).wait()).toBe(worker);
});

test.each([
  ['heft', [1, 1, 1]],
  ['dmda', [0, 1, 1]],
])('%s places a bundle as %j', async (sched, expected) => {
  const rt = await machine(sched, { a: 10, b: 100 }, { a: 20, b: 10 });
  expect(await results(rt.bundle(() => [a, b, b].map((each) => rt.submit(each, []))))).toEqual(expected);
  expect(() => rt.bundle(() => rt.bundle(() => {}))).toThrow(/inside another/);
});

test('no thief breaks up a bundle', async () => {
  const rt = await machine('heft', { a: 10 }, { a: 10 });
  rt.submit(a, []);
  const bundle = rt.bundle(() => many(10, () => rt.submit(a, [])));
  rt.submit(a, []);
  expect(new Set(await results(bundle)).size).toBe(1);
});
