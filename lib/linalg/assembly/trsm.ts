// Triangular solves. Each halves its triangle, so that all but a thin band of the work is a product.
import { split, transpose } from './blocks';
import { gemm, TRANSPOSE_A, TRANSPOSE_B } from './gemm';
import { TRIANGLE_BASE } from './tuning';
import { bytes } from './vectors';

export const UPPER: i32 = 1;
export const TRANSPOSE: i32 = 2;
export const UNIT_DIAGONAL: i32 = 4;

/** Substitution keeps four vectors of a row in registers. */
const STRIP_BYTES: i32 = 64;
export const TRSM_WORKSPACE: i32 = TRIANGLE_BASE * STRIP_BYTES;

/**
 * Forward substitution on the m x n block B. Entry (i, j) of the lower triangle is at
 * `t + i * down + j * along`: exchanged steps transpose it, negated ones make it a backward substitution.
 */
// prettier-ignore
function substitute<T extends number>(
  m: i32, n: i32, unit: bool, t: usize, down: i32, along: i32, b: usize, pitch: i32,
): void {
  const end = bytes<T>(n);
  let at = 0;
  for (; at + STRIP_BYTES <= end; at += STRIP_BYTES) {
    for (let i = 0; i < m; i++) {
      const row = b + i * pitch + at;
      let x0 = v128.load(row), x1 = v128.load(row, 16), x2 = v128.load(row, 32), x3 = v128.load(row, 48);
      let entry = t + i * down;
      for (let solved = b + at; solved !== row; solved += pitch, entry += along) {
        const factor = v128.load_splat<T>(entry);
        x0 = v128.sub<T>(x0, v128.mul<T>(factor, v128.load(solved)));
        x1 = v128.sub<T>(x1, v128.mul<T>(factor, v128.load(solved, 16)));
        x2 = v128.sub<T>(x2, v128.mul<T>(factor, v128.load(solved, 32)));
        x3 = v128.sub<T>(x3, v128.mul<T>(factor, v128.load(solved, 48)));
      }
      if (!unit) {
        const diagonal = v128.load_splat<T>(entry);
        x0 = v128.div<T>(x0, diagonal);
        x1 = v128.div<T>(x1, diagonal);
        x2 = v128.div<T>(x2, diagonal);
        x3 = v128.div<T>(x3, diagonal);
      }
      v128.store(row, x0);
      v128.store(row, x1, 16);
      v128.store(row, x2, 32);
      v128.store(row, x3, 48);
    }
  }
  for (; at + 16 <= end; at += 16) {
    for (let i = 0; i < m; i++) {
      const row = b + i * pitch + at;
      let x = v128.load(row);
      let entry = t + i * down;
      for (let solved = b + at; solved !== row; solved += pitch, entry += along) {
        x = v128.sub<T>(x, v128.mul<T>(v128.load_splat<T>(entry), v128.load(solved)));
      }
      v128.store(row, unit ? x : v128.div<T>(x, v128.load_splat<T>(entry)));
    }
  }
  for (; at < end; at += bytes<T>(1)) {
    for (let i = 0; i < m; i++) {
      const row = b + i * pitch + at;
      let x = load<T>(row);
      let entry = t + i * down;
      for (let solved = b + at; solved !== row; solved += pitch, entry += along) {
        x -= load<T>(entry) * load<T>(solved);
      }
      store<T>(row, unit ? x : x / load<T>(entry));
    }
  }
}

/** B = op(T)^-1 B, where B is m x n. */
// prettier-ignore
export function trsmLeft<T extends number>(
  flags: i32, m: i32, n: i32, t: usize, tPitch: i32, b: usize, bPitch: i32, work: usize,
): void {
  const transposed = (flags & TRANSPOSE) !== 0;
  const forward = ((flags & UPPER) !== 0) === transposed;
  const down = transposed ? bytes<T>(1) : tPitch;
  const along = transposed ? tPitch : bytes<T>(1);
  if (m <= TRIANGLE_BASE) {
    const unit = (flags & UNIT_DIAGONAL) !== 0;
    const last = m - 1;
    if (forward) substitute<T>(m, n, unit, t, down, along, b, bPitch);
    else substitute<T>(m, n, unit, t + last * (down + along), -down, -along, b + last * bPitch, -bPitch);
    return;
  }

  const m1 = split(m, TRIANGLE_BASE);
  const m2 = m - m1;
  const t22 = t + m1 * (down + along);
  const b2 = b + m1 * bPitch;
  const product = transposed ? TRANSPOSE_A : 0;
  if (forward) {
    trsmLeft<T>(flags, m1, n, t, tPitch, b, bPitch, work);
    gemm<T>(product, m2, n, m1, -1, t + m1 * down, tPitch, b, bPitch, b2, bPitch, work);
    trsmLeft<T>(flags, m2, n, t22, tPitch, b2, bPitch, work);
  } else {
    trsmLeft<T>(flags, m2, n, t22, tPitch, b2, bPitch, work);
    gemm<T>(product, m1, n, m2, -1, t + m1 * along, tPitch, b2, bPitch, b, bPitch, work);
    trsmLeft<T>(flags, m1, n, t, tPitch, b, bPitch, work);
  }
}

/** B = B L^-T, where B is m x n and L is lower triangular. */
// prettier-ignore
export function trsmRight<T extends number>(
  m: i32, n: i32, l: usize, lPitch: i32, b: usize, bPitch: i32, work: usize,
): void {
  if (n <= TRIANGLE_BASE) {
    // The unknowns of one row depend on each other, so vectors must run across rows.
    const strip = STRIP_BYTES / bytes<T>(1);
    for (let i = 0; i < m; i += strip) {
      const rows = min(strip, m - i);
      transpose<T>(rows, n, b + i * bPitch, bPitch, work, STRIP_BYTES);
      substitute<T>(n, rows, false, l, lPitch, bytes<T>(1), work, STRIP_BYTES);
      transpose<T>(n, rows, work, STRIP_BYTES, b + i * bPitch, bPitch);
    }
    return;
  }

  const n1 = split(n, TRIANGLE_BASE);
  const l21 = l + n1 * lPitch;
  const b2 = b + bytes<T>(n1);
  trsmRight<T>(m, n1, l, lPitch, b, bPitch, work);
  gemm<T>(TRANSPOSE_B, m, n - n1, n1, -1, b, bPitch, l21, lPitch, b2, bPitch, work);
  trsmRight<T>(m, n - n1, l21 + bytes<T>(n1), lPitch, b2, bPitch, work);
}
