import { init } from 'starpu-ts';
import { cg } from 'starpu-ts/linalg';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import * as o from './oracle.js';

let rt;
beforeAll(async () => (rt = await init({ ncpus: 2 })));
afterEach(() => rt.waitForAll());
afterAll(() => rt.shutdown());

function compressed(a) {
  const [values, columns, starts] = [[], [], [0]];
  for (let y = 0; y < a.ny; y++) {
    for (let x = 0; x < a.nx; x++) {
      if (o.at(a, y, x) === 0) continue;
      values.push(o.at(a, y, x));
      columns.push(x);
    }
    starts.push(values.length);
  }
  const arrays = {
    data: a.data.constructor.from(values),
    colind: Int32Array.from(columns),
    rowptr: Int32Array.from(starts),
  };
  return rt.csr(arrays, { ncol: a.nx });
}

async function solved(a, b, options, guess = () => 0) {
  const x = o.matrix(a.data.constructor, a.ny, 1, guess);
  const result = await cg(rt, compressed(a), rt.vector(b.data.slice()), rt.vector(x.data), options);
  return { ...result, x };
}

/** A chain of springs of uneven stiffness, held at both ends. */
function chain(Type, n) {
  const next = o.random(n);
  const k = Array.from({ length: n + 1 }, () => 10 ** next());
  return o.matrix(Type, n, n, (y, x) =>
    y === x ? k[y] + k[y + 1] : Math.abs(y - x) === 1 ? -k[Math.max(y, x)] : 0,
  );
}

const filled = (n, value) => o.matrix(Float64Array, n, 1, () => value);

test.each(
  [
    [Float64Array, 1, undefined, 1e-10],
    [Float64Array, 5, 9, 1e-10],
    [Float64Array, 101, 3, 1e-10],
    [Float32Array, 101, 2, 1e-3],
  ].map(([Type, ...rest]) => [Type.name, ...rest, Type]),
)('%s of order %i in %s parts reports its true residual', async (_, n, parts, tolerance, Type) => {
  const [a, b] = [chain(Type, n), o.matrix(Type, n, 1, o.random(1))];
  const { x, residual } = await solved(a, b, { parts, tolerance });
  const r = o.map(o.product(a, x), (value, y) => value - b.data[y]);
  expect(residual).toBeLessThanOrEqual(tolerance);
  expect(residual).toBeCloseTo(Math.hypot(...r.data) / Math.hypot(...b.data), 12);
});

test('a tolerance beyond reach ends at the rounding errors', async () => {
  const [a, b] = [chain(Float64Array, 300), filled(300, 1)];
  const { x } = await solved(a, b, { tolerance: 1e-30, parts: 2 });
  expect(o.backwardError(a, x, b)).toBeLessThan(1e-15);
});

test('the first guess is used', async () => {
  const [a, b] = [chain(Float64Array, 40), filled(40, 1)];
  const { x } = await solved(a, b);
  expect((await solved(a, b, {}, (y) => x.data[y])).iterations).toBe(0);
});

test.each([1e-200, 1e200])('the scale of b, %d, does not matter', async (value) => {
  const [a, b] = [chain(Float64Array, 20), filled(20, value)];
  expect(o.backwardError(a, (await solved(a, b)).x, b)).toBeLessThan(1e-10);
});

test('b = 0 gives x = 0', async () => {
  const { x, iterations } = await solved(chain(Float64Array, 3), filled(3, 0), {}, () => 5);
  expect([iterations, ...x.data]).toEqual([0, 0, 0, 0]);
});

test('it stops at maxIterations', async () => {
  const calls = [];
  const options = { maxIterations: 35, onProgress: (...call) => calls.push(call) };
  await expect(solved(chain(Float64Array, 200), filled(200, 1), options)).rejects.toMatchObject({
    code: 'ENOCONV',
  });
  expect(calls.at(-1)).toEqual([35, 35]);
});

test.each([
  [
    'a missing diagonal entry',
    [
      [1, 1],
      [1, 0],
    ],
    [1, 1],
    'ENOTPD',
  ],
  [
    'negative curvature',
    [
      [1, 2],
      [2, 1],
    ],
    [1, 0],
    'ENOTPD',
  ],
  [
    'a singular matrix',
    [
      [1, 1],
      [1, 1],
    ],
    [1, 0],
    'ENOTPD',
  ],
  [
    'NaN in the matrix',
    [
      [1, NaN],
      [NaN, 1],
    ],
    [1, 1],
    'ENOCONV',
  ],
  [
    'Infinity in b',
    [
      [1, 0],
      [0, 1],
    ],
    [1, Infinity],
    'ENOCONV',
  ],
])('it rejects %s', async (_, rows, b, code) => {
  await expect(solved(o.fromRows(rows), o.fromRows(b.map((value) => [value])))).rejects.toMatchObject({
    code,
  });
});
