import { codelet } from 'starpu-ts';
import { cholesky, gemm, solve } from 'starpu-ts/linalg';
import { describe, expect, test } from 'vitest';
import * as products from '../../dist/lib/linalg/codelets/blas.js';
import { gemm as update, syrk, trsm } from '../../dist/lib/linalg/codelets/cholesky.js';
import { BACKENDS } from '../linalg/backends.js';
import * as o from '../linalg/oracle.js';
import { hasOpenCL } from '../support/opencl.js';
import { shareRuntime, start } from '../support/runtime.js';

const deviceOf = (rt) => rt.workers.find(({ type }) => type === 'opencl').id;
const tasksOnDevice = (rt) => rt.stats().workers[deviceOf(rt)].tasks;
const valuesOf = (a) => [...o.copy(a).data];

describe.skipIf(!hasOpenCL).each(o.TYPES.map((Type) => [Type.name, Type]))('%s', (_, Type) => {
  const eps = o.epsilon(Type);
  const filled = (ny, nx, seed) => o.matrix(Type, ny, nx, o.random(seed), { pad: seed % 3 });
  let rt;
  // This policy gives the device its share of the tasks, however slow it is.
  shareRuntime((shared) => (rt = shared), { ncpus: 1, nopencl: 1, sched: 'random' });

  async function runOnDevice({ wasm }, operands, args) {
    const handles = operands.map((a) => (a.isVector ? rt.vector(a.data) : o.register(rt, a)));
    await rt.submit(wasm, handles, args, { worker: deviceOf(rt) }).wait();
    await Promise.all(handles.map((handle) => handle.unregister()));
  }

  test.each([
    [1, 1, 1],
    [32, 64, 16],
    [33, 31, 17],
    [7, 70, 45],
    [67, 1, 35],
  ])('the product %i x %i x %i, in every orientation', async (m, n, k) => {
    for (let variant = 0; variant < 4; variant++) {
      const [transposeA, transposeB] = [1, 2].map((bit) => (variant & bit) !== 0);
      const isVector = n === 1 && !transposeB;
      const a = transposeA ? filled(k, m, variant) : filled(m, k, variant);
      const b = { ...(transposeB ? filled(n, k, 4) : filled(k, n, 6)), isVector };
      const c = { ...filled(m, n, isVector ? 9 : 8), isVector };
      const ab = o.product(transposeA ? o.transposed(a) : a, transposeB ? o.transposed(b) : b);
      const expected = o.map(c, (value, y, x) => 0.5 * o.at(ab, y, x) - 2 * value);
      await runOnDevice(products.gemm, [a, b, c], { alpha: 0.5, beta: -2, transposeA, transposeB });
      expect(o.distance(c, expected)).toBeLessThan(4 * (k + 2) * eps);
      expect(o.paddingIsIntact(c)).toBe(true);
    }
  });

  test('the device computes in this type itself', async () => {
    const module = new URL('../../dist/lib/linalg/tiles/opencl.js', import.meta.url).href;
    const ask = codelet({
      name: 'ask',
      modes: ['r'],
      // Through `Function`, as the test runner rewrites `import`.
      opencl: async ([tile], url, { device }) =>
        (await new Function('url', 'return import(url)')(url)).canCompute(device, tile),
    });
    expect(await rt.submit(ask, [rt.vector(new Type(1))], module).wait()).toBe(true);
  });

  test('a factor of 0 keeps the NaNs of its operands out', async () => {
    const all = (value) => o.matrix(Type, 2, 2, () => value);
    for (const [operand, old, alpha, beta, expected] of [
      [3, NaN, 1, 0, 18],
      [NaN, 5, 0, 2, 10],
    ]) {
      const c = all(old);
      const product = { alpha, beta, transposeA: false, transposeB: false };
      await runOnDevice(products.gemm, [all(operand), all(operand), c], product);
      expect(valuesOf(c)).toEqual(Array(4).fill(expected));
    }
  });

  test.each([1, 8, 9, 43, 70])("Cholesky's steps of order %i keep to their triangles", async (n) => {
    const [a, c] = [filled(n, 19, n), filled(n, n, n + 1)];
    const aa = o.product(a, o.transposed(a));
    const expected = o.map(c, (value, y, x) => (x > y ? value : value - o.at(aa, y, x)));
    await runOnDevice(syrk, [a, c], 0);
    expect(o.distance(c, expected)).toBeLessThan(40 * eps);

    const next = o.random(n);
    const l = o.matrix(Type, n, n, (y, x) => (x > y ? NaN : y === x ? 2 + next() : next() / n));
    const b = filled(21, n, n);
    const before = o.copy(b);
    await runOnDevice(trsm, [l, b], 0);
    expect(o.distance(o.product(b, o.transposed(o.triangleOf(l, false))), before)).toBeLessThan(16 * eps);
  });

  test.each(Object.entries({ trsm, syrk, gemm: update }))(
    '%s passes a breakdown on, and skips its work',
    async (name, step) => {
      const operands = step.wasm.modes.map((_, i) => filled(40, 40, i));
      operands[0].data[0] = NaN;
      const expected = valuesOf(operands.at(-1)).with(0, NaN);
      await runOnDevice(step, operands, name === 'gemm' ? [0, 1] : 0);
      expect(valuesOf(operands.at(-1))).toEqual(expected);
    },
  );

  test.each(BACKENDS)('whole calls share their work with a CPU worker on %s', async (backend) => {
    const options = { tile: 13, backend };
    const before = tasksOnDevice(rt);
    const a = o.positiveDefinite(Type, 101, 1, { pad: 2 });
    const original = o.copy(a);
    await cholesky(rt, o.register(rt, a), options);
    expect(o.choleskyError(original, a)).toBeLessThan(320 * eps);
    expect(o.distance(o.triangleOf(a, true, true), o.triangleOf(original, true, true))).toBe(0);
    expect(o.paddingIsIntact(a)).toBe(true);
    const between = tasksOnDevice(rt);
    expect(between).toBeGreaterThan(before);

    const [general, x] = [filled(101, 101, 1), filled(101, 1, 3)];
    const [matrix, b] = [o.copy(general), o.copy(x)];
    await solve(rt, o.register(rt, general), rt.vector(x.data), options);
    expect(o.backwardError(matrix, x, b)).toBeLessThan(8 * eps);
    expect(tasksOnDevice(rt)).toBeGreaterThan(between);

    for (const pivot of [0, 30, 100]) {
      const indefinite = o.positiveDefinite(Type, 101, 1);
      indefinite.data[pivot * 102] = -1;
      const call = cholesky(rt, o.register(rt, indefinite), options);
      await expect(call).rejects.toMatchObject({ code: 'ENOTPD', pivot });
    }
  });
});

describe.skipIf(!hasOpenCL)('default tiles, with memory for a tenth of the data', () => {
  const n = 240;
  const tenthOf = (matrices) => (matrices * n * n * 8) / 10 / 2 ** 20;

  test('gemm runs on the device alone', async () => {
    const rt = await start({ ncpus: 0, nopencl: 1, gpuMemory: tenthOf(3) });
    const [a, b] = [1, 2].map((seed) => o.matrix(Float64Array, n, n, o.random(seed)));
    const c = o.matrix(Float64Array, n, n, () => NaN);
    await gemm(rt, ...[a, b, c].map((operand) => o.register(rt, operand)));
    expect(o.distance(c, o.product(a, b))).toBeLessThan(1e-12);
  });

  test('cholesky uses the device', async () => {
    const rt = await start({ ncpus: 1, nopencl: 1, sched: 'random', gpuMemory: tenthOf(1) });
    const a = o.positiveDefinite(Float64Array, n, 1);
    const original = o.copy(a);
    await cholesky(rt, o.register(rt, a));
    expect(o.choleskyError(original, a)).toBeLessThan(1e-12);
    expect(tasksOnDevice(rt)).toBeGreaterThan(50);
  });
});

test('a device without float64 has its float64 tasks computed on the host', () => {
  const device = {
    kernel(_, name) {
      if (name !== 'always') throw new Error(`no kernel ${name}`);
    },
    read: ({ values }) => values.slice(),
    write: ({ values }, from) => values.set(from),
  };
  const [a, b, c] = [1, 2, 3].map((seed) => o.matrix(Float64Array, 5, 5, o.random(seed)));
  const tiles = [a, b, c].map((tile) => ({ ...tile, data: { type: Float64Array, values: tile.data } }));
  const ab = o.product(a, b);
  const expected = o.map(c, (value, y, x) => value - o.at(ab, y, x));
  products.gemm.wasm.opencl(tiles, products.SUBTRACT, { device });
  expect(o.distance(c, expected)).toBeLessThan(1e-14);
});
