import { allocate, codelet, dataInterface, filters } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import {
  add,
  blocked,
  contribute,
  copy,
  fill,
  look,
  meeting,
  read,
  scale,
  sum,
} from '../fixtures/codelets.js';
import { failureOf, gate, shareRuntime } from '../support/runtime.js';

let rt;
shareRuntime((runtime) => (rt = runtime));

const iota = (length, type = Int32Array) => type.from({ length }, (_, i) => i);
const contents = (handle) => rt.submit(read, [handle]).wait();
const views = (handles) => Promise.all(handles.map((handle) => rt.submit(look, [handle]).wait()));

/** Resolves only if the tasks run at the same time. */
async function expectConcurrent(mode, ...handleLists) {
  const words = allocate(Int32Array, 1);
  await Promise.all(
    handleLists.map((handles) =>
      rt.submit(meeting[mode], handles, { words, count: handleLists.length }).wait(),
    ),
  );
  expect(words[0]).toBe(handleLists.length);
}

describe('registering', () => {
  test('any typed array or Buffer serves, at any offset, and its neighbours are left alone', async () => {
    const pool = Buffer.alloc(16, 1);
    const wide = new BigInt64Array(new SharedArrayBuffer(64), 8, 2);
    const odd = new Int16Array(new ArrayBuffer(16), 6, 3);
    rt.submit(fill, [rt.vector(pool.subarray(3, 6))], 9);
    rt.submit(fill, [rt.vector(wide)], 2n ** 60n);
    rt.submit(fill, [rt.vector(odd)], -2);
    pool[0] = 5;
    await rt.waitForAll();
    expect([...pool.subarray(0, 7)]).toEqual([5, 1, 1, 9, 9, 9, 1]);
    expect([[...wide], [...odd]]).toEqual([
      [2n ** 60n, 2n ** 60n],
      [-2, -2, -2],
    ]);
  });

  test('shared memory is used in place', async () => {
    const values = allocate(Float32Array, 4);
    await rt.submit(add, [rt.vector(values)], 2).wait();
    expect([...values]).toEqual([2, 2, 2, 2]);
  });

  test('an array that no task wrote is not written back', async () => {
    const values = Int32Array.of(1);
    const h = rt.vector(values);
    await contents(h);
    values[0] = 2;
    await rt.waitForAll();
    await h.unregister();
    expect(values[0]).toBe(2);
  });

  test('tiles of one array can be registered apart, but no byte twice', async () => {
    const values = iota(12);
    const left = rt.matrix(values, { nx: 2, ny: 3, ld: 4 });
    const right = rt.matrix(values.subarray(2), { nx: 2, ny: 3, ld: 4 });
    expect(() => rt.vector(new Uint8Array(values.buffer, 21, 1))).toThrow(/overlaps a registered matrix/);
    rt.submit(fill, [left], -1);
    rt.submit(fill, [right], -2);
    await Promise.all([left.unregister(), right.unregister()]);
    expect(await contents(rt.vector(values))).toEqual([-1, -1, -2, -2, -1, -1, -2, -2, -1, -1, -2, -2]);
  });

  test('records and memory are reused without a trace of the last handle', async () => {
    for (let round = 1; round < 40; round++) {
      const h = rt.vector(Int32Array, round);
      const view = await h.acquire('w');
      expect([...view.data]).toEqual(Array(round).fill(0));
      h.release();
      rt.submit(fill, [h], round);
      expect(await contents(h)).toEqual(Array(round).fill(round));
      await h.unregister();
    }
  });

  test('data without memory can be partitioned first, and read only once written', async () => {
    const v = rt.vector(Float64Array, 4);
    const parts = v.partition(filters.block(2));
    rt.submit(fill, [parts[0]], 1);
    expect(() => rt.submit(read, [parts[1]])).toThrow(/has not been written/);
    expect(() => rt.submit(read, [v])).toThrow(/has not been written/);
    rt.submit(fill, [parts[1]], 2);
    expect(await contents(v)).toEqual([1, 1, 2, 2]);
  });

  test('invalidation mixes with submission', async () => {
    const h = rt.variable(Int32Array);
    const seen = [];
    for (let i = 0; i < 50; i++) {
      rt.submit(fill, [h], i);
      seen.push(contents(h));
      h.invalidate();
      expect(() => rt.submit(add, [h], 1)).toThrow(/has not been written/);
    }
    expect((await Promise.all(seen)).flat()).toEqual([...iota(50)]);
  });

  test('an interface of your own, with a filter of your own', async () => {
    const complex = dataInterface({
      name: 'complex',
      shape: ['nx'],
      arrays: { re: { extent: (s) => [s.nx] }, im: { extent: (s) => [s.nx] } },
    });
    const singles = {
      name: 'singles',
      split: ({ nx }) =>
        Array.from({ length: nx }, (_, i) => ({ shape: { nx: 1 }, offsets: { re: i, im: i } })),
    };
    const rotate = codelet({
      name: 'rotate',
      modes: ['rw'],
      cpu([{ re, im }]) {
        [re[0], im[0]] = [-im[0], re[0]];
      },
    });
    const [re, im] = [Float64Array.of(1, 2), Float32Array.of(3, 4)];
    const z = rt.register(complex, { re, im, nx: 2 });
    for (const part of z.partition(singles)) rt.submit(rotate, [part]);
    await z.unregister();
    expect([...re, ...im]).toEqual([-3, -4, 1, 2]);
  });

  test.each([
    [() => rt.vector([1, 2]), /typed array/],
    [() => rt.vector(Float32Array), /needs a length/],
    [() => rt.matrix(iota(5), { nx: 3, ny: 2 }), /needs 6 elements, and the array has 5/],
    [
      () => rt.matrix(iota(9), { nx: 3, ny: 2, ld: 2 }),
      /ld of this matrix must be a whole number of 3 or more/,
    ],
    [() => rt.matrix(iota(9), { nx: 1.5, ny: 2 }), /whole number/],
    [() => rt.matrix(iota(9), { rows: 3, nx: 3 }), /unknown key 'rows'/],
    [() => rt.block(iota(99), { nx: 2, ny: 2, nz: 2, ldz: 3 }), /ldz/],
    [() => rt.csr({ data: iota(2), colind: iota(2), rowptr: Int32Array.of(0, 2, 1) }), /must not decrease/],
    [
      () => rt.csr({ data: iota(2), colind: iota(2), rowptr: Int32Array.of(0, 2) }, { ncol: 1 }),
      /colind\[1\]/,
    ],
    [() => rt.vector(iota(4)).release(), /not acquired/],
    [() => rt.vector(iota(4)).acquire('redux'), /'r', 'w' or 'rw'/],
    [() => rt.vector(iota(4)).partition(filters.block(2))[0].unregister(), /is a part/],
    [() => rt.submit(contribute, [rt.vector(iota(4))], 1), /setReduction/],
    [() => rt.vector(iota(4)).setReduction({ init: add, combine: sum.combine }), /modes \['w'\]/],
    [() => allocate(Array, 3), /constructor/],
  ])('misuse is EINVAL: %#', async (action, message) => {
    expect(await failureOf(action)).toMatchObject({
      code: 'EINVAL',
      message: expect.stringMatching(message),
    });
  });

  test('an unregistered handle and a dropped part are refused', async () => {
    const v = rt.vector(iota(4));
    const [halves, quarters] = [2, 4].map((n) => v.partition(filters.block(n)));
    v.unpartition(halves);
    expect(() => contents(halves[0])).toThrow(/dropped/);
    expect(await contents(quarters[3])).toEqual([3]);
    await v.unregister();
    expect(() => contents(quarters[0])).toThrow(/unregistered/);
  });

  test('an impossible size is ENOMEM', async () => {
    expect((await failureOf(() => allocate(Float64Array, 2 ** 50))).code).toBe('ENOMEM');
  });
});

describe('filters', () => {
  const partsOf = (handle, filter) => Promise.all(handle.partition(filter).map(contents));

  test('of a vector', async () => {
    const v = rt.vector(iota(7));
    expect(await partsOf(v, filters.block(3))).toEqual([
      [0, 1, 2],
      [3, 4],
      [5, 6],
    ]);
    expect(await partsOf(v, filters.list([1, 0, 6]))).toEqual([[0], [], [1, 2, 3, 4, 5, 6]]);
    expect((await views(v.partition(filters.blockCyclic(2, 2))))[1]).toEqual({
      data: [2, 3, 4, 5, 6],
      nx: 3,
      block: 2,
      stride: 4,
    });
  });

  test('of a matrix, recursively', async () => {
    const m = rt.matrix(iota(20), { nx: 4, ny: 4, ld: 5 });
    const tile = m.partition(filters.rows([1, 3]))[1].partition(filters.columns(3))[1];
    expect(await contents(tile)).toEqual([7, 12, 17]);
    expect([tile.shape, tile.offset, tile.kind, tile.type, tile.parent.parent]).toEqual([
      { nx: 1, ny: 3, ld: 5 },
      7,
      'matrix',
      Int32Array,
      m,
    ]);
  });

  test('of a block, along each axis', async () => {
    const b = rt.block(iota(24), { nx: 2, ny: 3, nz: 4 });
    const corner = b
      .partition(filters.planes(2))[1]
      .partition(filters.rows(3))[2]
      .partition(filters.columns(2))[1];
    expect(await views([corner])).toEqual([
      { data: [17, 18, 19, 20, 21, 22, 23], nx: 1, ny: 1, nz: 2, ldy: 2, ldz: 6 },
    ]);
  });

  test('of sparse matrices', async () => {
    const structure = { colind: Int32Array.of(0, 2, 1), rowptr: Int32Array.of(0, 2, 2, 3) };
    const [, bottom] = await views(
      rt.csr({ data: iota(3), ...structure }).partition(filters.csrRows([1, 2])),
    );
    expect(bottom).toEqual({
      data: [2],
      colind: [1],
      rowptr: [2, 2, 3],
      nnz: 1,
      nrow: 2,
      ncol: 3,
      firstEntry: 2,
    });
    const blocks = rt.bcsr({ data: iota(6), ...structure }, { r: 2, c: 1 });
    expect(await partsOf(blocks, filters.bcsrBlocks())).toEqual([
      [0, 1],
      [2, 3],
      [4, 5],
    ]);
    expect((await views(blocks.partition(filters.csrRows(3))))[2].data).toEqual([4, 5]);
  });

  test('parts run side by side, and beside a reader of the whole', async () => {
    const v = rt.vector(iota(4));
    const parts = v.partition(filters.block(2));
    await expectConcurrent('rw', [parts[0]], [parts[1]]);
    await expectConcurrent('r', [v], [parts[1]]);
  });

  const custom = (...ranges) => ({
    name: 'mine',
    split: () => ranges.map(([data, nx]) => ({ shape: { nx }, offsets: { data } })),
  });
  test.each([
    [() => filters.block(0), /number of parts/],
    [() => filters.rows(2), /splits a matrix or a block, and this handle is a vector/],
    [() => filters.list([1, 2]), /add up to 3, and must add up to 4/],
    [() => custom([0, 3], [2, 2]), /parts 0 and 1 of filter 'mine' overlap/],
    [() => custom([3, 2]), /reaches outside/],
  ])('a bad one is refused: %#', (make, message) => {
    expect(() => rt.vector(iota(4)).partition(make())).toThrow(message);
  });
});

describe('access modes', () => {
  test('one handle passed twice is the same memory', async () => {
    const probe = codelet({
      name: 'probe',
      modes: ['w', 'r'],
      cpu: ([to, from]) => [from.data[0], (to.data[0] = 9), from.data[0]],
    });
    const h = rt.variable(Int32Array.of(1));
    rt.submit(add, [h], 1);
    expect(await rt.submit(probe, [h, h]).wait()).toEqual([2, 9, 9]);
  });

  test.each(['rw', 'commute'])('philosophers who hold two forks as %s all dine', async (mode) => {
    const dine = codelet({
      name: `dine ${mode}`,
      modes: [mode, mode],
      cpu(forks) {
        const meals = forks.map((fork) => fork.data[0]);
        for (const until = performance.now() + 0.01; performance.now() < until;);
        forks.forEach((fork, i) => (fork.data[0] = meals[i] + 1));
      },
    });
    const forks = Array.from({ length: 5 }, () => rt.variable(Int32Array.of(0)));
    for (let i = 0; i < 10_000; i++) rt.submit(dine, [forks[(2 * i) % 5], forks[(2 * i + 1) % 5]]);
    expect((await Promise.all(forks.map(contents))).flat()).toEqual([4000, 4000, 4000, 4000, 4000]);
  });

  test('commuting writers overtake each other, but never an earlier plain writer', async () => {
    const append = codelet({
      name: 'append',
      modes: ['commute'],
      cpu([v], digit) {
        v.data[0] = v.data[0] * 10 + digit;
      },
    });
    const h = rt.variable(Int32Array.of(0));
    rt.submit(fill, [h], 1, { after: ['writer'] });
    rt.submit(append, [h], 2, { after: ['overtaker'] });
    rt.submit(append, [h], 3, { tag: 'overtaker' });
    rt.notifyTag('writer');
    expect(await contents(h)).toEqual([132]);
  });

  test('scratch is private to a worker, and leaves the data alone', async () => {
    const values = iota(6);
    const [tile] = rt.matrix(values, { nx: 3, ny: 2 }).partition(filters.columns([2, 1]));
    const scribble = codelet({
      name: 'scribble',
      modes: ['scratch'],
      cpu: ([m]) => [m.data.fill(-1).length, m.ld],
    });
    expect(await rt.submit(scribble, [tile]).wait()).toEqual([4, 2]);
    await expectConcurrent('scratch', [tile], [tile]);
    expect(await contents(tile.parent)).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('a reduction into a strided tile leaves its surroundings alone', async () => {
    const values = new Float64Array(16).fill(7);
    const tile = rt
      .matrix(values, { nx: 4, ny: 4 })
      .partition(filters.rows([1, 2, 1]))[1]
      .partition(filters.columns([1, 2, 1]))[1];
    tile.setReduction(sum);
    await expectConcurrent('redux', [tile], [tile]);
    for (let k = 0; k < 100_000; k++) rt.submit(contribute, [tile], k);
    await rt.waitForAll();
    expect([...values]).toEqual([...iota(16)].map((i) => ([5, 6, 9, 10].includes(i) ? 4_999_950_007 : 7)));
  });

  test('reductions start from their neutral value, and interleave with other accesses and other methods', async () => {
    const lowest = codelet({ name: 'lowest', modes: ['w'], cpu: ([v]) => void v.data.fill(-Infinity) });
    const max = codelet({
      name: 'max',
      modes: ['rw', 'r'],
      cpu: ([a, b]) => void (a.data[0] = Math.max(a.data[0], b.data[0])),
    });
    const offer = codelet({
      name: 'offer',
      modes: ['redux'],
      cpu: ([a], x) => void (a.data[0] = Math.max(a.data[0], x)),
    });
    const h = rt.variable(Float64Array);
    h.setReduction({ init: lowest, combine: max });
    for (const x of [-5, -3, -8]) rt.submit(offer, [h], x, { worker: 1 });
    h.setReduction(sum);
    rt.submit(contribute, [h], 1);
    rt.submit(scale, [h], 10);
    rt.submit(contribute, [h], 1);
    expect(await contents(h)).toEqual([-19]);
  });

  test('turning sequential consistency off removes the implicit edges, and on again restores them', async () => {
    const h = rt.variable(Int32Array.of(0));
    h.sequentialConsistency = false;
    await expectConcurrent('rw', [h], [h]);
    rt.submit(fill, [h], 2, { after: ['submitted later'] });
    rt.submit(fill, [h], 1, { tag: 'submitted later', after: ['consistent again'] });
    h.sequentialConsistency = true;
    const seen = contents(h);
    rt.notifyTag('consistent again');
    expect(await seen).toEqual([2]);
  });

  test('without sequential consistency, the writer of a part may be submitted after its reader', async () => {
    const v = rt.vector(iota(2));
    v.sequentialConsistency = false;
    const [part] = v.partition(filters.block(2));
    const reader = rt.submit(read, [part], undefined, { after: ['part written'] });
    rt.submit(fill, [part], 5, { tag: 'part written' });
    expect(await reader.wait()).toEqual([5]);
  });

  test('a parent is whole again once its only invalid part is rewritten', async () => {
    const v = rt.vector(iota(3));
    const [middle] = v.partition({
      name: 'middle',
      split: () => [{ shape: { nx: 1 }, offsets: { data: 1 } }],
    });
    middle.invalidate();
    rt.submit(fill, [middle], 7);
    expect(await contents(v)).toEqual([0, 7, 2]);
  });

  test('unregister waits also for tasks without sequential consistency', async () => {
    const values = Int32Array.of(0);
    const h = rt.variable(values);
    h.sequentialConsistency = false;
    const door = gate();
    rt.submit(add, [h], 1, { after: [rt.submit(blocked, [], door.words)] });
    const unregistered = h.unregister();
    await rt.submit(null, []).wait();
    door.open();
    await unregistered;
    expect(values[0]).toBe(1);
  });
});

describe('acquire', () => {
  test('interleaves with tasks, and a task submitted while holding runs after the release', async () => {
    const values = Int32Array.of(1);
    const h = rt.variable(values);
    const other = rt.variable(Int32Array);
    rt.submit(scale, [h], 2);
    const held = h.acquire('rw').then((view) => {
      rt.submit(copy, [other, h]);
      view.data[0] += 1;
      values[0] += 1;
      h.release();
    });
    rt.submit(scale, [h], 10);
    await held;
    expect(await contents(other)).toEqual([40]);
  });

  test('readers hold at the same time', async () => {
    const h = rt.vector(Int32Array.of(4));
    const held = await Promise.all([h.acquire('r'), h.acquire('r')]);
    expect([await contents(h), held]).toEqual([
      [4],
      [
        { data: Int32Array.of(4), nx: 1 },
        { data: Int32Array.of(4), nx: 1 },
      ],
    ]);
    h.release();
    h.release();
  });

  test('waitForAll does not undo what the program has written to a held part', async () => {
    const values = new Int32Array(2);
    const v = rt.vector(values);
    const [left] = v.partition(filters.block(2));
    rt.submit(fill, [v], 1);
    (await left.acquire('rw')).data[0] = 5;
    await rt.waitForAll();
    expect([...values]).toEqual([5, 1]);
    left.release();
  });

  test('dropping a partition that is only read does not wait for a reader of the parent', async () => {
    const v = rt.vector(iota(2));
    await v.acquire('r');
    const parts = v.partition(filters.block(2));
    const seen = rt.submit(read, [parts[1]], undefined, { after: ['reader of a dropped part'] });
    v.unpartition(parts);
    expect(await contents(v)).toEqual([0, 1]);
    v.release();
    rt.submit(fill, [v], 9);
    await rt.submit(read, [rt.vector(iota(1))]).wait();
    rt.notifyTag('reader of a dropped part');
    expect(await seen.wait()).toEqual([1]);
  });

  test('a detached array is reported, and costs no other its result', async () => {
    const values = new Int32Array(2);
    const v = rt.vector(values);
    const neighbour = new Int32Array(1);
    rt.submit(fill, [v], 1);
    rt.submit(fill, [rt.vector(neighbour)], 1);
    structuredClone(values, { transfer: [values.buffer] });
    await expect(rt.waitForAll()).rejects.toThrow(/detached/);
    expect(neighbour[0]).toBe(1);
    rt.submit(fill, [v], 1);
    await expect(v.unregister()).rejects.toThrow(/detached/);
  });
});
