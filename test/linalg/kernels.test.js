import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createMemory, instantiate } from '../../dist/lib/linalg/tiles/module.js';
import { native } from '../../dist/lib/linalg/tiles/native.js';
import { simd } from '../../dist/lib/linalg/tiles/simd.js';
import { withBackends } from './backends.js';
import * as o from './oracle.js';

const SIZES = [1, 2, 3, 5, 8, 15, 16, 17, 33, 47, 70];
const FLAGS = [false, true];
const SUBTRACT_TRANSPOSED = { alpha: -1, beta: 1, transposeA: false, transposeB: true };
let keys = 0;

/** Odd offsets and paddings put float32 rows at every alignment. */
const layout = (seed) => ({ pad: seed % 3, offset: seed % 2, shared: seed % 5 < 3 });
const nanOutside = (a, upper) => {
  for (let y = 0; y < a.ny; y++) {
    for (let x = 0; x < a.nx; x++) if (x !== y && x > y !== upper) a.data[y * a.ld + x] = NaN;
  }
  return a;
};

describe.each(withBackends(o.TYPES))('%s tile routines on %s', (backend, _, Type) => {
  const routines = { wasm: simd, native }[backend];
  const eps = o.epsilon(Type);
  const filled = (ny, nx, seed) => o.matrix(Type, ny, nx, o.random(seed), layout(seed));

  test('gemm is right at every edge of the register tile and of the packed blocks', () => {
    const shapes = SIZES.flatMap((m, i) => SIZES.map((n, j) => [m, n, SIZES[(i + 2 * j) % SIZES.length]]));
    shapes.push([9, 531, 7], [6, 10, 531], [531, 3, 2], [13, 270, 270]);
    let seed = 0;
    for (const [m, n, k] of shapes) {
      for (const [transposeA, transposeB] of FLAGS.flatMap((first) =>
        FLAGS.map((second) => [first, second]),
      )) {
        const a = transposeA ? filled(k, m, seed++) : filled(m, k, seed++);
        const b = transposeB ? filled(n, k, seed++) : filled(k, n, seed++);
        const c = filled(m, n, seed++);
        const ab = o.product(transposeA ? o.transposed(a) : a, transposeB ? o.transposed(b) : b);
        const expected = o.map(c, (value, y, x) => 0.5 * o.at(ab, y, x) - 2 * value);
        routines.gemm(a, b, c, { alpha: 0.5, beta: -2, transposeA, transposeB });
        expect(o.distance(c, expected), `${m} x ${n} x ${k}`).toBeLessThan(4 * (k + 2) * eps);
        expect(o.paddingIsIntact(c)).toBe(true);
      }
    }
  });

  test('a product of tiles with keys is right, the first time and when their packed forms are reused', () => {
    const shapes = SIZES.map((m, i) => [m, SIZES.at(-1 - i), SIZES[(3 * i) % SIZES.length]]);
    for (const [m, n, k] of [...shapes, [9, 531, 7], [6, 10, 803], [270, 270, 13]]) {
      const [a, b] = [m, n].map((rows) => ({ ...filled(rows, k, rows + k), key: ++keys }));
      for (const [left, right] of [
        [a, b],
        [b, a],
        [a, a],
      ]) {
        const c = filled(left.ny, right.ny, k);
        const product = o.product(left, o.transposed(right));
        const expected = o.map(c, (value, y, x) => value - o.at(product, y, x));
        routines.gemm(left, right, c, SUBTRACT_TRANSPOSED);
        expect(o.distance(c, expected), `${m} x ${n} x ${k}`).toBeLessThan(4 * (k + 2) * eps);
        expect(o.paddingIsIntact(c)).toBe(true);
      }
    }
  });

  test('tiles with keys stay right when there are more than can be kept, or one is too large', () => {
    const tiles = [3, 3, 3, 9, 3].map((megas, index) => {
      const nx = megas * 2 ** 17;
      const data = new Type(8 * nx);
      for (let y = 0; y < 8; y++) data[y * nx] = data[y * nx + nx - 1] = index + y;
      return { data, nx, ny: 8, ld: nx, key: ++keys };
    });
    for (const [i, j] of [
      [0, 1],
      [2, 0],
      [3, 3],
      [4, 1],
      [0, 2],
      [0, 4],
    ]) {
      const c = { data: new Type(64), nx: 8, ny: 8, ld: 8 };
      routines.gemm(tiles[i], tiles[j], c, SUBTRACT_TRANSPOSED);
      expect([...c.data]).toEqual(Array.from(c.data, (__, at) => 0 - 2 * (i + (at >> 3)) * (j + (at & 7))));
    }
  });

  test.each([...SIZES, 277])('syrk of order %i keeps to the lower triangle', (n) => {
    const a = filled(n, 19, n);
    const c = filled(n, n, n + 1);
    const aa = o.product(a, o.transposed(a));
    const expected = o.map(c, (value, y, x) => (x > y ? value : value - o.at(aa, y, x)));
    routines.syrk(a, c);
    expect(o.distance(c, expected)).toBeLessThan(40 * eps);
  });

  test.each(SIZES)('every triangular solve of order %i reads one triangle', (n) => {
    for (let variant = 0; variant < 8; variant++) {
      const [upper, transpose, unitDiagonal] = [1, 2, 4].map((bit) => (variant & bit) !== 0);
      const next = o.random(n + variant);
      const entry = (y, x) => (y === x ? 2 + next() : next() / n);
      const t = nanOutside(o.matrix(Type, n, n, entry, layout(variant)), upper);
      const b = filled(n, SIZES[(n + variant) % SIZES.length], variant);
      const before = o.copy(b);
      routines.trsmLeft(t, b, { upper, transpose, unitDiagonal });
      const used = o.triangleOf(t, upper, unitDiagonal);
      expect(o.distance(o.product(transpose ? o.transposed(used) : used, b), before)).toBeLessThan(16 * eps);
      if (upper) continue;

      const right = filled(b.nx, n, variant);
      const original = o.copy(right);
      routines.trsmRight(t, right);
      expect(o.distance(o.product(right, o.transposed(o.triangleOf(t, false))), original)).toBeLessThan(
        16 * eps,
      );
    }
  });

  test.each(SIZES)('potrf of order %i', (n) => {
    const a = nanOutside(o.positiveDefinite(Type, n, n, layout(n)), false);
    const original = o.copy(a);
    expect(routines.potrf(a)).toBe(-1);
    expect(o.choleskyError(original, a)).toBeLessThan(32 * Math.sqrt(n) * eps);
  });

  test.each(SIZES)('getrf of %i columns picks the largest pivots', (n) => {
    for (const m of [n, n + 1, n + 90]) {
      const a = filled(m, n, m);
      const original = o.copy(a);
      const pivots = new Int32Array(n);
      routines.getrf(a, pivots);
      expect(o.luError(original, a, pivots)).toBeLessThan(4 * n * eps);
      expect(o.triangleOf(a, false, true).data.every((value) => Math.abs(value) <= 1)).toBe(true);
    }
  });
});

describe.each(o.TYPES.map((Type) => [Type.name, Type]))('on %s', (_, Type) => {
  test('the module runs in 256 KiB and touches only its arguments and its workspace', () => {
    const memory = createMemory(4);
    const bytes = new Uint8Array(memory.buffer).fill(0xab);
    const kernels = instantiate(memory);
    const size = Type.BYTES_PER_ELEMENT;
    const [a, b, c, pivots] = [0, 1, 2, 3].map((i) => 1024 + i * 64 * 64 * size);
    const work = pivots + 64 * 4;
    const end = work + kernels.workspace(size, 64, 64);
    for (const address of [a, b, c])
      new Type(memory.buffer, address).set(o.positiveDefinite(Type, 64, 1).data);
    expect(kernels.potrf(size, 64, a, 64, work)).toBe(-1);
    kernels.trsmRight(size, 64, 64, a, 64, b, 64, work);
    kernels.trsmLeft(size, 2, 64, 64, a, 64, b, 64, work);
    kernels.syrk(size, 64, 64, b, 64, c, 64, work);
    kernels.gemm(size, 3, 64, 64, 64, 1, a, 64, b, 64, 1, c, 64, work);
    kernels.getrf(size, 64, 64, c, 64, pivots, work);
    expect(end).toBeLessThan(bytes.length);
    expect(bytes.every((byte, i) => (i >= a && i < end) || byte === 0xab)).toBe(true);
  });
});

test('the module imports nothing but its memory', () => {
  const wasm = readFileSync(new URL('../../dist/lib/linalg/tiles/kernels.wasm', import.meta.url));
  expect(WebAssembly.Module.imports(new WebAssembly.Module(wasm)).map(({ kind }) => kind)).toEqual([
    'memory',
  ]);
});

test('the kernels round a product and its sum once where Node has relaxed SIMD, and else twice', () => {
  // (1 + e)(1 - e) - 1 is -e², which a rounded product loses.
  const e = 2 ** -30;
  const [a, b, c] = [[-1, 1 + e], [1, 1 - e], [0]].map((row) => ({
    data: Float64Array.from(row),
    nx: row.length,
    ny: 1,
    ld: row.length,
  }));
  simd.gemm(a, b, c, { alpha: 1, beta: 0, transposeA: false, transposeB: true });
  const mayFuse = parseInt(process.versions.node) >= 22;
  // Whether a relaxed multiply-add is fused is the processor's affair.
  const hasFma =
    process.arch === 'arm64' ||
    (process.platform === 'linux' && /\bfma\b/.test(readFileSync('/proc/cpuinfo', 'utf8')));
  expect(!mayFuse ? [0] : hasFma ? [-e * e] : [0, -e * e]).toContain(c.data[0]);
});
