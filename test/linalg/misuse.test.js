import { codelet, filters, init } from 'starpu-ts';
import { cg, cholesky, gemm, lu, solve, solveTriangular } from 'starpu-ts/linalg';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import * as o from './oracle.js';

let rt;
beforeAll(async () => (rt = await init({ ncpus: 2 })));
afterEach(() => rt.waitForAll());
afterAll(() => rt.shutdown());

const m = (ny, nx = ny, Type = Float64Array) => rt.matrix(new Type(nx * ny), { nx, ny });
const v = (n) => rt.vector(new Float64Array(n));
const csr = () =>
  rt.csr({ data: Float64Array.of(1), colind: Int32Array.of(0), rowptr: Int32Array.of(0, 1) }, { ncol: 1 });
const twice = (handle, call) => call(handle, handle);
const top = (handle) => handle.partition(filters.rows(2))[0];
const left = (handle) => handle.partition(filters.columns(2))[0];

test.each([
  [/must be the runtime/, () => cholesky(m(2))],
  [/a must be a handle from rt.matrix\(\), not \[Float64Array/, () => lu(rt, new Float64Array(4))],
  [/not a vector handle/, () => cholesky(rt, v(4))],
  [/a is empty/, () => lu(rt, m(1).partition(filters.rows(2))[1])],
  [/sequentialConsistency/, () => lu(rt, Object.assign(m(2), { sequentialConsistency: false }))],
  [/must be square/, () => lu(rt, m(2, 3))],
  [/Int32Array; convert/, () => lu(rt, m(2, 2, Int32Array))],
  [/convert one of them/, () => gemm(rt, m(2), m(2, 2, Float32Array), m(2))],
  [/op\(b\) must have 3 rows/, () => gemm(rt, m(2, 3), m(2), m(2))],
  [/c must have 2 rows/, () => gemm(rt, m(2), m(2), m(3))],
  [/b must have 2 elements/, () => solve(rt, m(2), v(3))],
  [/tile must be a whole number/, () => cholesky(rt, m(2), { tile: 0 })],
  [/tile must be a whole number/, () => cholesky(rt, m(2), { tile: 1.5 })],
  [/backend must be one of 'wasm', 'native'/, () => cholesky(rt, m(2), { backend: 'cuda' })],
  [/unknown option 'tiles'; use tile/, () => lu(rt, m(2), { tiles: 2 })],
  [/options must be an object/, () => lu(rt, m(2), 64)],
  [/method must be one of/, () => solve(rt, m(2), v(2), { method: 'qr' })],
  [/pass { triangle/, () => solveTriangular(rt, m(2), v(2))],
  [/tolerance must be a positive/, () => cg(rt, csr(), v(1), v(1), { tolerance: 0 })],
  [/overlap; pass a copy as b/, () => twice(v(1), (b, x) => cg(rt, csr(), b, x))],
  [/overlap; pass a copy as a/, () => twice(m(2), (a, c) => gemm(rt, a, m(2), c))],
  [/overlap; pass a copy as a/, () => twice(m(4), (a, c) => gemm(rt, a, m(4, 2), left(c)))],
  [/overlap; pass a copy as b/, () => twice(m(4), (b, c) => gemm(rt, m(4, 2), top(b), c))],
  [
    /overlap; pass a copy as a/,
    () => twice(m(4), (a, c) => gemm(rt, top(a), m(2), left(c), { transposeA: true })),
  ],
])('%s', async (message, call) => {
  await expect(call()).rejects.toMatchObject({ code: 'EINVAL', message: expect.stringMatching(message) });
});

test('a handle of another runtime is refused', async () => {
  const other = await init({ ncpus: 1 });
  await expect(lu(other, m(2))).rejects.toThrow(/another runtime/);
  await other.shutdown();
});

test('a spoiled operand cancels the call', async () => {
  const fail = codelet({
    name: 'fail',
    modes: ['w'],
    cpu() {
      throw new Error('on purpose');
    },
  });
  for (const call of [
    (a) => lu(rt, a, { tile: 2 }),
    (a) => solve(rt, a, v(4)),
    (a) => gemm(rt, a, m(4), m(4)),
  ]) {
    const a = m(4);
    await expect(rt.submit(fail, [a]).wait()).rejects.toMatchObject({ code: 'ETASK' });
    await expect(call(a)).rejects.toMatchObject({ code: 'ECANCELED' });
  }
});

test('a call does not wait for the tasks of others', async () => {
  const held = v(1);
  await held.acquire('rw');
  const stranger = rt.submit(codelet({ name: 'read', modes: ['r'], cpu() {} }), [held]);
  const a = o.register(rt, o.positiveDefinite(Float64Array, 9, 1));
  await expect(cholesky(rt, a, { tile: 4 })).resolves.toBeUndefined();
  held.release();
  await stranger.wait();
});
