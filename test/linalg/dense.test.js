import { filters, init } from 'starpu-ts';
import { cholesky, gemm, LinalgError, lu, solveTriangular } from 'starpu-ts/linalg';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { BACKENDS, withBackends } from './backends.js';
import * as o from './oracle.js';

let rt;
beforeAll(async () => (rt = await init({ ncpus: 2 })));
// Rejects if a call left a failure behind that nobody was told of.
afterEach(() => rt.waitForAll());
afterAll(() => rt.shutdown());

const CASES = [
  { n: 1 },
  { n: 2, tile: 1, shared: true },
  { n: 13, tile: 4, pad: 3 },
  { n: 64, tile: 16, shared: true },
  { n: 67, tile: 1000, pad: 1, shared: true, offset: 1 },
  { n: 101, tile: 33, offset: 1 },
  { n: 211, pad: 2, shared: true },
];

describe.each(withBackends(o.TYPES))('%s, %s', (backend, _, Type) => {
  const eps = o.epsilon(Type);

  test.each(CASES)('cholesky %j', async ({ n, tile, ...layout }) => {
    const a = o.positiveDefinite(Type, n, n, layout);
    for (let y = 0; y < n; y++) a.data.fill(NaN, y * a.ld + y + 1, y * a.ld + n);
    const original = o.copy(a);
    await cholesky(rt, o.register(rt, a), { tile, backend });
    expect(o.choleskyError(original, a)).toBeLessThan(32 * Math.sqrt(n) * eps);
    expect(o.map(a, (value, y, x) => (x > y ? value : NaN)).data.every(Number.isNaN)).toBe(true);
    expect(o.paddingIsIntact(a)).toBe(true);
  });

  test.each(CASES)('lu %j', async ({ n, tile, ...layout }) => {
    const a = o.matrix(Type, n, n, o.random(n), layout);
    const original = o.copy(a);
    const { pivots } = await lu(rt, o.register(rt, a), { tile, backend });
    expect(o.luError(original, a, pivots)).toBeLessThan(4 * n * eps);
    expect(o.triangleOf(a, false, true).data.every((value) => Math.abs(value) <= 1)).toBe(true);
    expect(o.paddingIsIntact(a)).toBe(true);
  });

  test.each([
    [1, 1, 1, undefined],
    [7, 23, 11, 5],
    [41, 1, 67, 16],
    [200, 3, 600, undefined],
  ])('gemm %i x %i x %i, tile %s', async (m, n, k, tile) => {
    for (let variant = 0; variant < 4; variant++) {
      const [transposeA, transposeB] = [1, 2].map((bit) => (variant & bit) !== 0);
      const layout = { pad: variant, shared: transposeA };
      const next = o.random(variant);
      const a = o.matrix(Type, ...(transposeA ? [k, m] : [m, k]), next, layout);
      const b = o.matrix(Type, ...(transposeB ? [n, k] : [k, n]), next, layout);
      const c = o.matrix(Type, m, n, next, layout);
      const ab = o.product(transposeA ? o.transposed(a) : a, transposeB ? o.transposed(b) : b);
      const expected = o.map(c, (value, y, x) => 2 * o.at(ab, y, x) + 0.5 * value);
      const handles = [a, b, c].map((operand) => o.register(rt, operand));
      await gemm(rt, ...handles, { alpha: 2, beta: 0.5, transposeA, transposeB, tile, backend });
      expect(o.distance(c, expected)).toBeLessThan(4 * (k + 2) * eps);
      expect(o.paddingIsIntact(c)).toBe(true);
    }
  });

  test.each([0, 1, 2, 3, 4, 5, 6, 7])('solveTriangular, variant %i', async (variant) => {
    const [upper, transpose, unitDiagonal] = [1, 2, 4].map((bit) => (variant & bit) !== 0);
    const next = o.random(variant);
    const t = o.matrix(Type, 53, 53, (y, x) => (y === x ? 2 + next() : next() / 53));
    const used = o.triangleOf(t, upper, unitDiagonal);
    const handle = o.register(rt, t);
    const options = { triangle: upper ? 'upper' : 'lower', transpose, unitDiagonal, tile: 12, backend };
    for (const width of [1, 29]) {
      const b = o.matrix(Type, 53, width, next);
      const before = o.copy(b);
      await solveTriangular(rt, handle, width === 1 ? rt.vector(b.data) : o.register(rt, b), options);
      expect(o.distance(o.product(transpose ? o.transposed(used) : used, b), before)).toBeLessThan(16 * eps);
    }
  });
});

test.each(BACKENDS)('gemm on %s with beta = 0 does not read c, which may have no memory', async (backend) => {
  const a = o.register(
    rt,
    o.fromRows([
      [1, 2],
      [3, 4],
    ]),
  );
  const c = o.matrix(Float64Array, 2, 2, () => NaN);
  await gemm(rt, a, a, o.register(rt, c), { tile: 1, backend });
  expect([...c.data]).toEqual([7, 10, 15, 22]);

  const fresh = rt.matrix(Float64Array, { nx: 2, ny: 2 });
  await gemm(rt, a, a, fresh, { tile: 1, backend });
  expect([...(await fresh.acquire('r')).data]).toEqual([7, 10, 15, 22]);
  fresh.release();
});

test('operands may be disjoint parts of one matrix', async () => {
  const whole = o.matrix(Float64Array, 20, 60, o.random(1));
  const part = (i) => ({ data: whole.data.subarray(20 * i), nx: 20, ny: 20, ld: 60 });
  const expected = o.product(part(0), part(2));
  const [a, c, b] = o.register(rt, whole).partition(filters.columns(3));
  await gemm(rt, a, b, c, { tile: 7 });
  expect(o.distance(part(1), expected)).toBeLessThan(1e-14);
  const { pivots } = await lu(rt, c, { tile: 6 });
  expect(o.luError(expected, part(1), pivots)).toBeLessThan(1e-13);
});

test.each(['eager', 'prio', 'random', 'ws'])('calls run concurrently under %s', async (sched) => {
  const own = await init({ ncpus: 3, sched });
  const [a, b] = [o.positiveDefinite(Float64Array, 90, 1), o.matrix(Float64Array, 90, 90, o.random(2))];
  const [a0, b0] = [o.copy(a), o.copy(b)];
  const [, { pivots }] = await Promise.all([
    cholesky(own, o.register(own, a), { tile: 8 }),
    lu(own, o.register(own, b), { tile: 8 }),
  ]);
  expect(o.choleskyError(a0, a)).toBeLessThan(1e-13);
  expect(o.luError(b0, b, pivots)).toBeLessThan(1e-13);
  await own.shutdown();
});

test('calls on the same handles take effect in the order they were made', async () => {
  const a = o.positiveDefinite(Float64Array, 50, 1);
  const x = o.matrix(Float64Array, 50, 1, o.random(2));
  const [original, b] = [o.copy(a), o.copy(x)];
  const [factor, unknown] = [o.register(rt, a), rt.vector(x.data)];
  await Promise.all([
    cholesky(rt, factor, { tile: 8 }),
    solveTriangular(rt, factor, unknown, { triangle: 'lower', tile: 9 }),
    solveTriangular(rt, factor, unknown, { triangle: 'lower', transpose: true }),
  ]);
  expect(o.backwardError(original, x, b)).toBeLessThan(1e-15);
});

test('progress counts up to its total, and what it throws rejects the call', async () => {
  const calls = [];
  const fresh = () => o.register(rt, o.positiveDefinite(Float64Array, 30, 1));
  await cholesky(rt, fresh(), { tile: 10, onProgress: (...call) => calls.push(call) });
  expect(calls).toEqual(Array.from({ length: 10 }, (_, i) => [i + 1, 10]));

  const error = new Error('from onProgress');
  const onProgress = () => {
    throw error;
  };
  await expect(lu(rt, fresh(), { tile: 10, onProgress })).rejects.toBe(error);
});

describe.each(BACKENDS)('numerical failures on %s', (backend) => {
  test.each([0, 7, 8, 21, 39])('cholesky names pivot %i', async (pivot) => {
    for (const tile of [8, 40]) {
      const a = o.positiveDefinite(Float64Array, 40, 1);
      a.data[pivot * 41] = -1;
      const handle = o.register(rt, a);
      const error = await cholesky(rt, handle, { tile, backend }).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(LinalgError);
      expect(error).toMatchObject({ code: 'ENOTPD', pivot });
      await handle.unregister();
    }
  });

  test.each([NaN, Infinity, -Infinity])('%d anywhere stops a factorisation', async (value) => {
    const n = 7;
    for (let position = 0; position < n * n; position++) {
      const [y, x] = [Math.floor(position / n), position % n];
      // The zeros of an identity are where a shortcut could lose the value.
      const spoilt = () =>
        o.register(
          rt,
          o.matrix(Float32Array, n, n, (i, j) => (i === y && j === x ? value : +(i === j))),
        );
      await expect(lu(rt, spoilt(), { tile: 3, backend })).rejects.toMatchObject({ code: 'ESINGULAR' });
      if (x > y) continue;
      await expect(cholesky(rt, spoilt(), { tile: 3, backend })).rejects.toMatchObject({
        code: 'ENOTPD',
        pivot: y,
      });
    }
  });

  test('lu and solveTriangular name a zero pivot', async () => {
    const singular = () =>
      o.register(
        rt,
        o.fromRows([
          [1, 2, 3],
          [0, 0, 4],
          [0, 0, 5],
        ]),
      );
    const expected = { code: 'ESINGULAR', pivot: 1 };
    await expect(lu(rt, singular(), { tile: 2, backend })).rejects.toMatchObject(expected);
    const b = rt.vector(new Float64Array(3));
    await expect(solveTriangular(rt, singular(), b, { triangle: 'upper', backend })).rejects.toMatchObject(
      expected,
    );
  });

  test('lu does not take a rounding error for a pivot', async () => {
    const a = o.fromRows([
      [0.1, 0.2, 0.3],
      [0.4, 0.5, 0.6],
      [0.7, 0.8, 0.9],
    ]);
    await expect(lu(rt, o.register(rt, a), { backend })).rejects.toMatchObject({
      code: 'ESINGULAR',
      pivot: 2,
    });
  });
});
