import { readFileSync } from 'node:fs';
import { cholesky, gemm } from 'starpu-ts/linalg';
import { describe, expect, test } from 'vitest';
import { shareRuntime } from '../support/runtime.js';

const entry = (i) => Math.sin(i * 12.9898);

describe.each([
  ['SPEs', { ncpus: 0, nspus: 2, checkDma: true }],
  ['CPU workers and SPEs', { ncpus: 1, nspus: 1, sched: 'random' }],
])('on %s', (_, options) => {
  let rt;
  shareRuntime((runtime) => (rt = runtime), options);
  const onSpes = () => rt.stats().workers.at(-1).tasks;

  // The given tiles are the largest of which three fit.
  const cases = [
    [Float32Array, undefined, 1e-3],
    [Float32Array, 133, 1e-3],
    [Float64Array, undefined, 1e-11],
    [Float64Array, 94, 1e-11],
  ];

  test.each(cases)('gemm equals the plain loops: %O, tile %s', async (type, tile, tolerance) => {
    const [m, n, k] = [271, 269, 150];
    const [a, b, c] = [m * k, n * k, m * n].map((length, j) => type.from({ length }, (_, i) => entry(i + j)));
    const expected = Float64Array.from(c, (value, at) => {
      let sum = 0;
      for (let p = 0; p < k; p++) sum += a[Math.floor(at / n) * k + p] * b[(at % n) * k + p];
      return 2 * sum - value;
    });
    const before = onSpes();
    const handles = [
      rt.matrix(a, { nx: k, ny: m }),
      rt.matrix(b, { nx: k, ny: n }),
      rt.matrix(c, { nx: n, ny: m }),
    ];
    await gemm(rt, ...handles, { alpha: 2, beta: -1, transposeB: true, tile });
    expect(c.findIndex((value, i) => !(Math.abs(value - expected[i]) < tolerance))).toBe(-1);
    expect(onSpes()).toBeGreaterThan(before);
  });

  test.each(cases)(
    'cholesky gives L with L Lᵀ = A, and keeps the upper triangle: %O, tile %s',
    async (type, tile, tolerance) => {
      const n = 401;
      const original = type.from({ length: n * n }, (_, i) => (i % (n + 1) === 0 ? n : entry(i)));
      const l = original.slice();
      const before = onSpes();
      await cholesky(rt, rt.matrix(l, { nx: n, ny: n }), { tile });
      const isWrong = (value, at) => {
        const [i, j] = [Math.floor(at / n), at % n];
        if (j > i) return l[at] !== value;
        let sum = 0;
        for (let p = 0; p <= j; p++) sum += l[i * n + p] * l[j * n + p];
        return !(Math.abs(sum - value) < tolerance);
      };
      expect(original.findIndex(isWrong)).toBe(-1);
      expect(onSpes()).toBeGreaterThan(before);
    },
  );
});

test('the SPE kernels need no more than the workspace, whatever the tile', () => {
  const memory = new WebAssembly.Memory({ initial: 4, maximum: 4, shared: true });
  const module = new WebAssembly.Module(
    readFileSync(new URL('../../dist/lib/linalg/tiles/kernels-spe.wasm', import.meta.url)),
  );
  const { workspace } = new WebAssembly.Instance(module, { env: { memory } }).exports;
  for (const size of [4, 8]) expect(workspace(size, 1, 50_000)).toBeLessThanOrEqual(32_768);
});
