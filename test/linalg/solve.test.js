import { init } from 'starpu-ts';
import { solve } from 'starpu-ts/linalg';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { withBackends } from './backends.js';
import * as o from './oracle.js';

let rt;
beforeAll(async () => (rt = await init({ ncpus: 2 })));
afterEach(() => rt.waitForAll());
afterAll(() => rt.shutdown());

/** Solves on copies. */
async function solved(a, b, options) {
  const Type = a.data.constructor;
  const [factors, x] = [a, b].map((m) =>
    o.matrix(Type, m.ny, m.nx, (i, j) => o.at(m, i, j), { pad: m.nx > 1 ? 1 : 0 }),
  );
  const result = await solve(
    rt,
    o.register(rt, factors),
    x.nx === 1 ? rt.vector(x.data) : o.register(rt, x),
    options,
  );
  return { ...result, x, error: o.backwardError(a, x, b) };
}

const ones = (n) => o.matrix(Float64Array, n, 1, () => 1);
const tridiagonal = (n, entry) =>
  o.matrix(Float64Array, n, n, (y, x) => (Math.abs(y - x) > 1 ? 0 : entry(y === x ? 4 : -1, y, x)));

describe.each(withBackends(o.TYPES))('%s, %s', (backend, _, Type) => {
  test.each([1, 19])('auto picks the method, for %i right-hand sides', async (width) => {
    const b = o.matrix(Type, 61, width, o.random(1));
    const definite = o.positiveDefinite(Type, 61, 2);
    // Cholesky gets to the last tile before it breaks down.
    const indefinite = o.matrix(Type, 61, 61, (y, x) => (y === 59 && x === 59 ? -3 : o.at(definite, y, x)));
    const general = o.matrix(Type, 61, 61, o.random(3));
    for (const [a, method] of [
      [definite, 'cholesky'],
      [indefinite, 'lu'],
      [general, 'lu'],
    ]) {
      const result = await solved(a, b, { tile: 16, backend });
      expect(result.method).toBe(method);
      expect(result.error).toBeLessThan(8 * o.epsilon(Type));
    }
  });
});

test('the determinant', async () => {
  const general = await solved(
    o.fromRows([
      [0, 3000, 0],
      [2, 0, 1],
      [0, 0, 0.5],
    ]),
    ones(3),
    { tile: 2 },
  );
  expect(general).toMatchObject({ detSign: -1, logAbsDet: expect.closeTo(Math.log(3000), 12) });
  for (const method of ['cholesky', 'lu']) {
    const result = await solved(
      o.fromRows([
        [4, 1],
        [1, 3],
      ]),
      ones(2),
      { method },
    );
    expect(result).toMatchObject({ method, detSign: 1, logAbsDet: expect.closeTo(Math.log(11), 12) });
  }
});

test.each(['cholesky', 'lu'])('%s estimates the condition', async (method) => {
  // The inverse of [[1, t], [t, 1]] has the 1-norm 1 / (1 - t).
  const t = 1 - 2 ** -20;
  const { rcond } = await solved(
    o.fromRows([
      [1, t],
      [t, 1],
    ]),
    ones(2),
    { method },
  );
  expect(rcond / ((1 - t) / (1 + t))).toBeCloseTo(1, 5);
});

describe('bad scaling is not singularity', () => {
  test.each(['cholesky', 'lu'])('a diagonal, by %s', async (method) => {
    const { x } = await solved(
      o.fromRows([
        [1e-200, 0, 0],
        [0, 1, 0],
        [0, 0, 1e200],
      ]),
      ones(3),
      { method },
    );
    [1e200, 1, 1e-200].forEach((expected, i) => expect(x.data[i] / expected).toBeCloseTo(1, 14));
  });

  const scale = (i) => 10 ** (60 * (i - 3));
  const dense = o.positiveDefinite(Float64Array, 7, 1);
  test.each([
    ['sparse rows', tridiagonal(7, (value) => value), scale, () => 1],
    ['sparse columns', tridiagonal(7, (value) => value), () => 1, scale],
    ['dense columns', dense, () => 1, scale],
    ['dense rows and columns', dense, (i) => Math.sqrt(scale(i)), (j) => Math.sqrt(scale(6 - j))],
  ])('%s', async (_, plain, rowScale, columnScale) => {
    const a = o.map(plain, (value, y, x) => rowScale(y) * value * columnScale(x));
    const b = o.map(o.product(plain, ones(7)), (value, y) => rowScale(y) * value);
    const { x } = await solved(a, b, { tile: 3 });
    x.data.forEach((value, j) => expect(value * columnScale(j)).toBeCloseTo(1, 12));
  });
});

describe('refusals', () => {
  const refused = (a, b, options) =>
    solved(a, b, options).then(
      () => expect.unreachable(),
      (error) => error,
    );

  test.each([3, 16, 41, undefined])('a matrix of rank n - 1 is singular with tile %s', async (tile) => {
    for (let seed = 0; seed < 5; seed++) {
      const next = o.random(seed);
      const [u, v] = [o.matrix(Float64Array, 60, 59, next), o.matrix(Float64Array, 59, 60, next)];
      expect((await refused(o.product(u, v), ones(60), { tile })).code).toBe('ESINGULAR');
      expect((await refused(o.product(u, o.transposed(u)), ones(60), { tile })).code).toBe('ESINGULAR');
    }
  });

  test('the Hilbert matrix is regular at order 10 and singular at order 14', async () => {
    const hilbert = (n) => o.matrix(Float64Array, n, n, (y, x) => 1 / (y + x + 1));
    for (const method of ['auto', 'lu']) {
      expect((await solved(hilbert(10), ones(10), { method })).error).toBeLessThan(1e-15);
      expect((await refused(hilbert(14), ones(14), { method })).code).toBe('ESINGULAR');
    }
  });

  test('a singular matrix leaves b as it was', async () => {
    const b = Float64Array.of(1, 2);
    const zero = rt.matrix(new Float64Array(4), { nx: 2, ny: 2 });
    await expect(solve(rt, zero, rt.vector(b))).rejects.toMatchObject({ code: 'ESINGULAR' });
    expect([...b]).toEqual([1, 2]);
  });

  test('cholesky does not fall back when it was asked for', async () => {
    const options = { method: 'cholesky' };
    expect(
      (
        await refused(
          o.fromRows([
            [2, 1],
            [0, 2],
          ]),
          ones(2),
          options,
        )
      ).code,
    ).toBe('ENOTSYM');
    expect(
      await refused(
        o.fromRows([
          [1, 2],
          [2, 1],
        ]),
        ones(2),
        options,
      ),
    ).toMatchObject({ code: 'ENOTPD', pivot: 1 });
  });

  test('values that are not finite are named', async () => {
    const a = o.fromRows([
      [1, 0],
      [0, 1e-300],
    ]);
    expect(
      (
        await refused(
          o.fromRows([
            [1, NaN],
            [0, 1],
          ]),
          ones(2),
        )
      ).message,
    ).toMatch(/matrix.*row 0, column 1/);
    expect((await refused(a, o.fromRows([[1], [Infinity]]))).message).toMatch(/right-hand side.*row 1/);
    expect((await refused(a, o.fromRows([[1], [1e300]]))).message).toMatch(/overflows/);
  });
});
