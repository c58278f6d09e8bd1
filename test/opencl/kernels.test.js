import { allocate, codelet, filters } from 'starpu-ts';
import { describe, expect, test } from 'vitest';
import { hasOpenCL } from '../support/opencl.js';
import { failureOf, shareRuntime } from '../support/runtime.js';

const source = `
  typedef float real;
  __kernel void scale(__global float *v, float factor) { v[get_global_id(0)] *= factor; }
  __kernel void place(__global int *m, int ld, int base) {
    m[get_global_id(1) * ld + get_global_id(0)] = base + 10 * get_global_id(1) + get_global_id(0);
  }
  __kernel void advance(__global int *v) { v[get_global_id(0)] += STEP; }
  __kernel void kinds(__global double *out, char a, uchar b, short c, ushort d, int e, unsigned int f, long g, ulong h,
                      float i, double j, real k, int2 l) {
    double all[] = { a, b, c, d, e, f, g, h, i, j, k, l.y };
    for (int n = 0; n < 12; n++) out[n] = all[n];
  }
  __kernel void mirror(__global int *v, __local int *room) {
    room[get_local_id(0)] = v[get_global_id(0)];
    barrier(CLK_LOCAL_MEM_FENCE);
    v[get_global_id(0)] = room[get_local_size(0) - 1 - get_local_id(0)];
  }
  __kernel void spmv(__global const float *values, __global const int *colind, __global const int *rowptr,
                     __global const float *x, __global float *y) {
    int row = get_global_id(0);
    y[row] = 0;
    for (int k = rowptr[row]; k < rowptr[row + 1]; k++) y[row] += values[k] * x[colind[k]];
  }`;

let count = 0;
const simple = (kernel, modes, more) =>
  codelet({
    name: `${kernel} ${count++}`,
    modes,
    opencl: { source, options: '-D STEP=1000', kernel, ...more },
  });
const counting = (type, length) => type.from({ length }, (_, i) => i);

describe.skipIf(!hasOpenCL)('on an OpenCL device', () => {
  let rt;
  shareRuntime((made) => (rt = made), { ncpus: 0, nopencl: 1 });
  const run = async (task, array, args) => {
    const handle = rt.vector(array);
    await rt.submit(task, [handle], args).wait();
    await handle.unregister();
    return [...array];
  };

  test('there is one worker, with a memory node of its own', () => {
    expect(rt.workers).toEqual([
      { id: 0, type: 'opencl', name: expect.stringMatching(/^OpenCL 0 \(.+\)$/), memoryNode: 1 },
    ]);
  });

  test('the simple form takes its scalars from args: one, an array, or a record with the shape', async () => {
    const scale = simple('scale', ['rw']);
    for (const args of [2.5, [2.5], { factor: 2.5, unused: 'x' }])
      expect(await run(scale, Float32Array.of(2, 4), args)).toEqual([5, 10]);
    expect(await run(scale, new Float32Array(0), 2)).toEqual([]);
    const place = simple('place', ['w']);
    for (const args of [100, { base: 100 }, [2, 100]]) {
      const cells = new Int32Array(6);
      const matrix = rt.matrix(cells, { nx: 2, ny: 2, ld: 3 });
      rt.submit(place, [matrix], args);
      await matrix.unregister();
      expect([...cells]).toEqual([100, 101, 0, 110, 111, 0]);
    }
  });

  test('arguments and sizes can be given, fixed or as functions', async () => {
    const fixed = simple('mirror', ['rw'], { args: [8], global: 4, local: [2] });
    expect(await run(fixed, counting(Int32Array, 6))).toEqual([1, 0, 3, 2, 4, 5]);
    const derived = simple('mirror', ['rw'], {
      args: (_, { group }) => [4 * group],
      global: ([v]) => v.data.length,
      local(_, { group }) {
        return group;
      },
    });
    expect(await run(derived, counting(Int32Array, 6), { group: 3 })).toEqual([2, 1, 0, 5, 4, 3]);
  });

  test('numbers become the types that the kernel declares', async () => {
    const numbers = [-128, 255, -32768, 65535, -(2 ** 31), 2 ** 32 - 1, -(2n ** 40n), 2 ** 53, 0.5, 0.1];
    const kinds = simple('kinds', ['w'], {
      global: 1,
      args: [...numbers, Float32Array.of(1.5), Int32Array.of(1, 7)],
    });
    expect(await run(kinds, new Float64Array(12))).toEqual([...numbers.map(Number), 1.5, 7]);
  });

  test('a sparse matrix is three arguments, and a work-item a row', async () => {
    const a = rt.csr({
      data: Float32Array.of(1, 2, 3),
      colind: Int32Array.of(0, 2, 1),
      rowptr: Int32Array.of(0, 2, 3),
    });
    const y = new Float32Array(2);
    rt.submit(simple('spmv', ['r', 'r', 'w']), [a, rt.vector(Float32Array.of(1, 10, 100)), rt.vector(y)]);
    await rt.waitForAll();
    expect([...y]).toEqual([201, 30]);
  });

  test('a part of any shape travels without the bytes in its gaps', async () => {
    const step = simple('advance', ['rw'], { global: ([v]) => v.data.length });
    const onHost = (indices, length) =>
      counting(Int32Array, length).map((cell, i) => cell + (indices.includes(i) ? 1000 : 0));
    const cases = [
      [(a) => rt.vector(a).partition(filters.blockCyclic(2, 3))[1], 17, [3, 4, 5, 9, 10, 11, 15, 16]],
      [
        (a) => rt.matrix(a, { nx: 4, ny: 3, ld: 5 }).partition(filters.columns(2))[1],
        15,
        [2, 3, 7, 8, 12, 13],
      ],
      [
        (a) => rt.matrix(a, { nx: 2, ny: 5, ld: 3 }).partition(filters.rowsCyclic(2, 2))[0],
        15,
        [0, 1, 3, 4, 12, 13],
      ],
      [(a) => rt.block(a, { nx: 1, ny: 2, nz: 2, ldy: 3, ldz: 7 }), 12, [0, 3, 7, 10]],
      [(a) => rt.block(a, { nx: 2, ny: 2, nz: 2, ldy: 3, ldz: 6 }), 12, [0, 1, 3, 4, 6, 7, 9, 10]],
    ];
    for (const [register, length, indices] of cases) {
      const cells = allocate(Int32Array, length + 1).subarray(1);
      cells.set(counting(Int32Array, length));
      rt.submit(step, [register(cells)]);
      await rt.waitForAll();
      expect([...cells]).toEqual([...onHost(indices, length)]);
    }
  });

  test('a host function launches what it likes, uses scratch memory and returns a result', async () => {
    const twice = codelet({
      name: 'twice',
      modes: ['r', 'scratch'],
      async opencl([v, room], source, { device, worker }) {
        device.write(room.data, device.read(v.data));
        await Promise.resolve();
        const kernel = device.kernel(source, 'advance', '-D STEP=1000');
        for (const size of [room.nx, 1]) kernel.launch([room.data], size);
        return [worker.type, typeof device.queue, ...device.read(room.data)];
      },
    });
    const task = rt.submit(twice, [rt.vector(Int32Array.of(1, 2)), rt.vector(Int32Array, 2)], source);
    expect(await task.wait()).toEqual(['opencl', 'bigint', 2001, 1002]);
  });

  test("a build failure shows the compiler's log, and spoils nothing else", async () => {
    const broken = simple('f', ['rw'], {
      source: '__kernel void f(__global int *v) { v[0] = undeclared_thing; }',
    });
    for (let i = 0; i < 2; i++) {
      const error = await failureOf(rt.submit(broken, [rt.vector(new Int32Array(1))]).wait());
      expect(error).toMatchObject({
        code: 'EINVAL',
        message: expect.stringMatching(/does not build[^]*undeclared_thing/),
      });
    }
    expect(await run(simple('advance', ['rw']), Int32Array.of(1))).toEqual([1001]);
  });

  test.each([
    ['absent', {}, Int32Array, undefined, "no kernel 'absent'"],
    ['scale', {}, Float32Array, undefined, 'has the parameter factor'],
    ['scale', {}, Float32Array, [1, 2], 'takes 2 argument(s) (v, factor), and was given 3'],
    ['scale', {}, Float32Array, 'two', "float factor of OpenCL kernel 'scale' cannot hold 'two'"],
    ['scale', {}, Float64Array, 2, 'was given a Float64Array'],
    ['place', { global: 1 }, Int32Array, [1.5, 0], "int ld of OpenCL kernel 'place' cannot hold 1.5"],
    ['place', { global: 1 }, Int32Array, [2 ** 31, 0], 'cannot hold 2147483648'],
    ['mirror', { local: 3 }, Int32Array, 12, 'must divide its global size'],
    ['mirror', {}, Int32Array, 0, 'takes its size in bytes'],
    ['mirror', {}, Int32Array, 2 ** 30, 'bytes of __local memory, and the device has'],
    ['f', { source: '__kernel void f(read_only image2d_t a) {}' }, Int32Array, undefined, 'is an image'],
    ['advance', { global: () => -1 }, Int32Array, undefined, 'one to three whole numbers'],
  ])('a wrong launch of %s fails its task with the reason', async (kernel, more, type, args, reason) => {
    const error = await failureOf(
      rt.submit(simple(kernel, ['rw'], more), [rt.vector(new type(4))], args).wait(),
    );
    expect(error.message).toContain(reason);
  });

  test('an array cannot be kept for a later task', async () => {
    const keeper = codelet({
      name: 'keeper',
      modes: ['r'],
      opencl: ([v], _, { device }) => device.read((globalThis.kept ??= v.data))[0],
    });
    expect(await rt.submit(keeper, [rt.vector(Int32Array.of(5))]).wait()).toBe(5);
    const error = await failureOf(rt.submit(keeper, [rt.vector(Int32Array.of(6))]).wait());
    expect(error.message).toContain('no array of the running task');
  });
});

test.each([
  ['a string', 'unless it is { source, kernel }'],
  [{ source: 'x' }, 'needs a name'],
  [{ kernel: 'f' }, 'opencl.source'],
  [{ source: '', kernel: 'f', globalSize: 1 }, "unknown key 'globalSize'"],
  [{ source: '', kernel: 'f', local: [1, 1, 1, 1] }, 'one to three'],
  [{ source: '', kernel: 'f', args: [{}] }, 'cannot hold {}'],
])('opencl: %j is refused', (opencl, reason) => {
  expect(() => codelet({ name: 'wrong', modes: [], opencl })).toThrow(reason);
});
