import fc from 'fast-check';
import { allocate, codelet, filters } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { FreeList } from '../../dist/lib/core/memory/free-list.js';
import { add, contribute, copy, fill, look, read, sum } from '../fixtures/codelets.js';
import { gate, shareRuntime } from '../support/runtime.js';

const [CPU, SPE0, SPE1] = [0, 1, 2].map((worker) => ({ worker }));
let rt;
shareRuntime((runtime) => (rt = runtime), { ncpus: 1, nspus: 2, checkDma: true });

const first = codelet({ name: 'first', modes: ['r'], cpu: ([v]) => v.data[0], spe: ([v]) => v.data[0] });
const statesOf = (handle) =>
  handle
    .states()
    .map((state) => state[0].toUpperCase())
    .join('');

/** What each bus has carried during `action`, as `{ 'from>to': [transfers, bytes] }`. */
async function trafficOf(action) {
  const before = rt.stats().buses;
  await action();
  const moved = rt
    .stats()
    .buses.map(({ from, to, transfers, bytes }, i) => [
      `${from}>${to}`,
      [transfers - before[i].transfers, bytes - before[i].bytes],
    ]);
  return Object.fromEntries(moved.filter(([, [transfers]]) => transfers > 0));
}

test('states and transfers follow the MSI protocol, step by step', async () => {
  const values = allocate(Int32Array, 25);
  const h = rt.vector(values);
  const one = [1, 100];
  const steps = [
    [() => rt.submit(first, [h], undefined, CPU), 'MII', {}],
    [() => rt.submit(first, [h], undefined, SPE0), 'SSI', { '0>1': one }],
    [() => h.prefetch(2), 'SSS', { '0>2': one }],
    [() => rt.submit(add, [h], 1, SPE1), 'IIM', {}],
    [() => rt.submit(add, [h], 1, SPE0), 'IMI', { '2>0': one, '0>1': one }],
    [() => rt.submit(first, [h], undefined, CPU), 'SSI', { '1>0': one }],
    [() => rt.submit(add, [h], 1, CPU), 'MII', {}],
    [() => rt.submit(fill, [h], 7, SPE0), 'IMI', {}],
    [() => rt.submit(fill, [h], 8, SPE1), 'IIM', {}],
    [() => rt.submit(fill, [h], 9, CPU), 'MII', {}],
    [() => rt.submit(add, [h], 1, SPE0), 'IMI', { '0>1': one }],
  ];
  for (const [submit, states, traffic] of steps) {
    expect([await trafficOf(() => submit().wait()), statesOf(h)], String(submit)).toEqual([traffic, states]);
  }
  expect(values[0]).toBe(9);
  expect(await trafficOf(() => rt.waitForAll())).toEqual({ '1>0': one });
  expect([values[24], statesOf(h)]).toEqual([10, 'SSI']);
});

test('a tile read by 100 tasks on one SPE is fetched once, and w data never', async () => {
  const [tile] = rt
    .matrix(new Float32Array(128 * 64).fill(3), { nx: 128, ny: 64 })
    .partition(filters.columns(2));
  const out = rt.matrix(Float32Array, { nx: 64, ny: 64 });
  expect(statesOf(out)).toBe('III');
  const traffic = await trafficOf(async () => {
    for (let i = 0; i < 100; i++) rt.submit(copy, [out, tile], undefined, SPE0);
    await rt.waitForAll();
  });
  expect(traffic).toEqual({ '0>1': [1, 16384], '1>0': [1, 16384] });
  expect(await rt.submit(first, [out], undefined, CPU).wait()).toBe(3);
});

test('w plus r on one handle still fetches', async () => {
  const h = rt.vector(Int32Array.of(5));
  expect(await trafficOf(() => rt.submit(copy, [h, h], undefined, SPE1).wait())).toEqual({ '0>2': [1, 4] });
  expect(await rt.submit(first, [h], undefined, CPU).wait()).toBe(5);
});

test('memory pressure evicts the least recently used, and writes it home only if it is modified', async () => {
  const arrays = Array.from({ length: 5 }, () => allocate(Uint8Array, 60_000));
  const [a, b, c, d, e] = arrays.map((array) => rt.vector(array));
  for (const [kernel, h] of [
    [first, a],
    [fill, b],
    [first, c],
    [first, a],
  ])
    await rt.submit(kernel, [h], 4, SPE0).wait();
  expect(await trafficOf(() => rt.submit(first, [d], undefined, SPE0).wait())).toEqual({
    '0>1': [1, 60_000],
    '1>0': [1, 60_000],
  });
  expect([arrays[1][59_999], ...[a, b, c].map(statesOf)]).toEqual([4, 'SSI', 'MII', 'SSI']);
  expect(await trafficOf(() => rt.submit(first, [e], undefined, SPE0).wait())).toEqual({
    '0>1': [1, 60_000],
  });
  expect([a, c].map(statesOf)).toEqual(['SSI', 'MII']);
});

test('a task gets all its room, also when its own modified replica is in the way', async () => {
  const sizes = [70_000, 1000, 70_000, 200_000];
  const [left, middle, right, big] = sizes.map((size) => rt.vector(new Uint8Array(size).fill(1)));
  const both = codelet({ name: 'both', modes: ['r', 'r'], spe: ([a, b]) => a.data[0] + b.data.at(-1) });
  for (const h of [big, left, middle, right]) rt.submit(add, [h], 1, SPE1);
  expect(
    await rt
      .submit(both, [middle, big], undefined, {
        ...SPE1,
        after: [rt.submit(first, [right], undefined, SPE1)],
      })
      .wait(),
  ).toBe(4);
});

test('write-through brings results home at once, and on to other nodes', async () => {
  const values = allocate(Int32Array, 4);
  const v = rt.vector(values);
  v.writeThrough = [0];
  const [part] = v.partition(filters.block(2));
  await rt.submit(fill, [part], 6, SPE0).wait();
  expect([[...values], statesOf(part)]).toEqual([[6, 6, 0, 0], 'SSI']);
  part.writeThrough = [2];
  rt.submit(add, [part], 1, SPE0);
  await rt.waitForAll();
  expect(statesOf(part)).toBe('SSS');
  expect(() => (v.writeThrough = [3])).toThrow(/from 0 to 2/);
});

test('write-through to a device follows acquires and reductions, and holds nothing up', async () => {
  const h = rt.variable(allocate(Int32Array, 1));
  h.writeThrough = [1];
  h.setReduction(sum);
  await h.acquire('rw');
  await rt.waitForAll();
  h.release();
  await rt.waitForAll();
  expect(statesOf(h)).toBe('SSI');
  const commute = codelet({ name: 'commute', modes: ['commute'], cpu: ([v]) => void v.data[0]++ });
  rt.submit(commute, [h], undefined, { after: ['second commuter'] });
  rt.submit(commute, [h], undefined, { tag: 'second commuter' });
  await rt.waitForAll();
  rt.submit(contribute, [h], 1, CPU);
  await rt.waitForAll();
  expect([h.states()[1], await rt.submit(first, [h], undefined, SPE0).wait()]).toEqual(['shared', 3]);
});

test('a replica fetched in the middle of an unordered write does not stay valid', async () => {
  const h = rt.variable(allocate(Int32Array, 1));
  h.sequentialConsistency = false;
  const late = codelet({
    name: 'late',
    modes: ['rw'],
    cpu([v], words) {
      Atomics.store(words, 1, 1);
      Atomics.notify(words, 1);
      Atomics.wait(words, 0, 0);
      v.data[0] = 1;
    },
  });
  const door = gate();
  const writer = rt.submit(late, [h], door.words);
  door.entered();
  await h.prefetch(1).wait();
  door.open();
  expect(await rt.submit(first, [h], undefined, { ...SPE0, after: [writer] }).wait()).toBe(1);
});

test('invalidated and unregistered data is never written back later', async () => {
  const values = allocate(Int32Array, 1);
  const h = rt.vector(values);
  const traffic = await trafficOf(async () => {
    rt.submit(fill, [h], 1, SPE0);
    h.invalidate();
    await h.unregister();
    values[0] = 5;
    await rt.submit(fill, [rt.vector(Uint8Array, 212_000)], 0, SPE0).wait();
  });
  expect([traffic, values[0]]).toEqual([{}, 5]);
});

test('a reduction gathers copies from every node', async () => {
  const values = new Float64Array(6).fill(1);
  const [, tile] = rt.matrix(values, { nx: 3, ny: 2 }).partition(filters.columns([1, 2]));
  tile.setReduction(sum);
  for (let i = 0; i < 300; i++) rt.submit(contribute, [tile], i, { worker: i % 3 });
  await rt.waitForAll();
  expect([...values]).toEqual([1, 44_851, 44_851, 1, 44_851, 44_851]);
});

describe('DMA of any shape', () => {
  test('moves exactly the bytes of a box, whatever its size and alignment', async () => {
    const size = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constantFrom(16, 64, 2100, 16_400));
    const box = fc.record({
      offset: fc.constantFrom(0, 0, 1, 2, 3, 4, 8, 13),
      nx: size,
      ny: fc.integer({ min: 1, max: 5 }),
      gap: fc.constantFrom(0, 1, 7, 16),
      back: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(box, async ({ offset, nx, ny, gap, back }) => {
        const ld = nx + gap;
        const bytes = allocate(Uint8Array, offset + ny * ld + 16);
        bytes.forEach((_, i) => (bytes[i] = i * 7));
        const expected = bytes.map((byte, i) =>
          i >= offset && i < offset + ny * ld && (i - offset) % ld < nx ? byte + 1 : byte,
        );
        const m = rt.matrix(bytes.subarray(offset), { nx, ny, ld });
        // Stored by the SPU with write-through, and by the driver's proxy commands without.
        if (!back) m.writeThrough = [0];
        rt.submit(add, [m], 1, SPE0);
        await m.unregister();
        expect(Buffer.compare(bytes, expected)).toBe(0);
      }),
      { numRuns: 200, seed: 1 },
    );
  });

  test('a tall tile needs more than one list', async () => {
    const values = Int32Array.from({ length: 3000 * 8 }, (_, i) => i);
    const [tile] = rt.matrix(values, { nx: 8, ny: 3000 }).partition(filters.columns(2));
    expect(await rt.submit(read, [tile], undefined, SPE0).wait()).toEqual(
      [...values].filter((value) => value % 8 < 4),
    );
  });

  test('matrices and blocks arrive packed, sparse parts with their structure', async () => {
    const iota = (length) => Int32Array.from({ length }, (_, i) => i);
    const [, corner] = rt.block(iota(12), { nx: 3, ny: 2, nz: 2 }).partition(filters.columns([1, 2]));
    expect(await rt.submit(look, [corner], undefined, SPE0).wait()).toEqual({
      data: [1, 2, 4, 5, 7, 8, 10, 11],
      nx: 2,
      ny: 2,
      nz: 2,
      ldy: 2,
      ldz: 4,
    });
    const arrays = { data: iota(3), colind: Int32Array.of(0, 2, 1), rowptr: Int32Array.of(0, 2, 3) };
    const toColumns = codelet({ name: 'toColumns', modes: ['w'], spe: ([a]) => a.data.set(a.colind) });
    for (const band of rt.csr(arrays).partition(filters.csrRows(2))) rt.submit(toColumns, [band]);
    await rt.waitForAll();
    expect(Object.values(arrays).map((array) => [...array])).toEqual([
      [0, 2, 1],
      [0, 2, 1],
      [0, 2, 3],
    ]);
  });
});

test('the free list never hands out a byte twice, and is whole again at the end', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.integer({ min: 1, max: 30 }), fc.nat())), (steps) => {
      const list = new FreeList(10, 100);
      const blocks = [];
      for (const [size, choice] of steps) {
        const start = choice % 3 === 0 ? undefined : list.allocate(size);
        if (start === undefined && blocks.length > 0)
          list.free(...blocks.splice(choice % blocks.length, 1)[0]);
        if (start === undefined) continue;
        expect(
          start >= 10 &&
            start + size <= 110 &&
            blocks.every(([at, length]) => at >= start + size || at + length <= start),
        ).toBe(true);
        blocks.push([start, size]);
      }
      for (const block of blocks) list.free(...block);
      expect(list.allocate(100)).toBe(10);
    }),
    { seed: 1 },
  );
});
