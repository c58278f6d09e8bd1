import { blasFor, CBLAS } from './openblas.js';
import type { Float, Tile, TileRoutines } from './routines.js';
import { simd } from './simd.js';

const { RowMajor, NoTrans, Trans, Upper, Lower, NonUnit, Unit, Left, Right } = CBLAS;

function op(transpose: boolean): number {
  return transpose ? Trans : NoTrans;
}

function int(value: number): Int32Array {
  return Int32Array.of(value);
}

/**
 * OpenBLAS multiplies by the reciprocal of a diagonal entry, which is as good as dividing only if both are
 * normal numbers. Other tiles go to the WebAssembly kernels, which divide.
 */
function hasReciprocals({ data, nx, ny, ld }: Tile): boolean {
  const limit = data.BYTES_PER_ELEMENT === 4 ? 2 ** 126 : 2 ** 1022;
  for (let i = 0; i < Math.min(nx, ny); i++) {
    const size = Math.abs(data[i * ld + i]);
    if (!(size >= 1 / limit && size <= limit)) return false;
  }
  return true;
}

function isFinite(tile: Tile): boolean {
  const { data, nx, ny, ld } = tile;
  const { asum } = blasFor(tile);
  for (let y = 0; y < ny; y++) if (!Number.isFinite(asum(nx, data.subarray(y * ld), 1))) return false;
  return true;
}

/** Keeps the size of this thread's largest panel. */
let scratch = new ArrayBuffer(0);

function scratchLike(data: Float, length: number): Float {
  const bytes = length * data.BYTES_PER_ELEMENT;
  if (scratch.byteLength < bytes) scratch = new ArrayBuffer(bytes);
  return new (data.BYTES_PER_ELEMENT === 4 ? Float32Array : Float64Array)(scratch, 0, length);
}

function transposeInto(from: Tile, to: Tile): void {
  blasFor(from).omatcopy(RowMajor, Trans, from.ny, from.nx, 1, from.data, from.ld, to.data, to.ld);
}

/** The tile routines on OpenBLAS. All but `getrf` work in place. */
export const native: TileRoutines = {
  gemm(a, b, c, { alpha, beta, transposeA, transposeB }) {
    // Its kernels for small matrices would multiply a NaN by a zero alpha.
    const depth = alpha === 0 ? 0 : transposeA ? a.ny : a.nx;
    // prettier-ignore
    blasFor(c).gemm(
      RowMajor, op(transposeA), op(transposeB), c.ny, c.nx, depth,
      alpha, a.data, a.ld, b.data, b.ld, beta, c.data, c.ld,
    );
  },

  syrk(a, c) {
    blasFor(c).syrk(RowMajor, Lower, NoTrans, c.nx, a.nx, -1, a.data, a.ld, 1, c.data, c.ld);
  },

  trsmLeft(t, b, triangle) {
    const { upper, transpose, unitDiagonal } = triangle;
    if (!unitDiagonal && !hasReciprocals(t)) return simd.trsmLeft(t, b, triangle);
    // prettier-ignore
    blasFor(b).trsm(
      RowMajor, Left, upper ? Upper : Lower, op(transpose), unitDiagonal ? Unit : NonUnit,
      b.ny, b.nx, 1, t.data, t.ld, b.data, b.ld,
    );
  },

  // The diagonal of L holds square roots, which have reciprocals.
  trsmRight(l, b) {
    blasFor(b).trsm(RowMajor, Right, Lower, Trans, NonUnit, b.ny, b.nx, 1, l.data, l.ld, b.data, b.ld);
  },

  potrf(a) {
    const { data, nx: n, ld } = a;
    const info = int(0);
    // The lower triangle by rows is the upper one by columns.
    blasFor(a).potrf('U', int(n), data, int(ld), info);
    // It stops at a pivot of 0 or less, but goes past one that is not finite.
    const passed = info[0] > 0 ? info[0] - 1 : n;
    for (let i = 0; i < passed; i++) if (!Number.isFinite(data[i * ld + i])) return i;
    return info[0] - 1;
  },

  getrf(a, pivots) {
    const { nx: n, ny: m } = a;
    // LAPACK exchanges rows only of a column-major matrix.
    const columns = { data: scratchLike(a.data, m * n), nx: m, ny: n, ld: m };
    transposeInto(a, columns);
    blasFor(a).getrf(int(m), int(n), columns.data, int(m), pivots, int(0));
    // The panel is still as it was, so the backends agree on what becomes of zeros, NaNs and extremes.
    if (!hasReciprocals(columns) || !isFinite(columns)) return simd.getrf(a, pivots);
    transposeInto(columns, a);
    for (let i = 0; i < n; i++) pivots[i]--;
  },
};
