// The exports of the WebAssembly module. Blocks are row-major. `size` is 4 for float32 and 8 for float64,
// leading dimensions count elements, and `work` is the address of `workspace(...)` bytes, aligned to 16.
//
// The module imports its memory and has neither static data nor a stack in it. It touches nothing but its
// arguments, so it runs in any memory, however small, whose layout is the caller's.
import { gemm as gemmOf, gemmWorkspace } from './gemm';
import { getrf as getrfOf, getrfWorkspace } from './getrf';
import { potrf as potrfOf, syrk as syrkOf } from './potrf';
import { packRows, stepBytes } from './slivers';
import { TRSM_WORKSPACE, trsmLeft as trsmLeftOf, trsmRight as trsmRightOf } from './trsm';
import { multiply } from './vectors';

/** Bytes that suffice for any routine on blocks of at most `rows` x `columns`. */
export function workspace(size: i32, rows: i32, columns: i32): i32 {
  const side = max(rows, columns);
  const product = size === 4 ? gemmWorkspace<f32>(side, side) : gemmWorkspace<f64>(side, side);
  const panel = size === 4 ? getrfWorkspace<f32>(rows) : getrfWorkspace<f64>(rows);
  return max(max(product, panel), TRSM_WORKSPACE);
}

/** The bytes that `pack` writes. */
export function packedBytes(size: i32, m: i32, k: i32): i32 {
  return k * (size === 4 ? stepBytes<f32>(m) : stepBytes<f64>(m));
}

/** Puts an m x k block into the form in which products read it. */
export function pack(size: i32, m: i32, k: i32, a: usize, lda: i32, to: usize): void {
  if (size === 4) packRows<f32>(m, k, a, lda * 4, to);
  else packRows<f64>(m, k, a, lda * 8, to);
}

/**
 * C = alpha op(A) op(B) + beta C. With beta = 0, C is not read. Flags: 1 transposes A, 2 transposes B, 4 adds the
 * product to the lower triangle only, 8 says that A and the transpose of B come from `pack`.
 */
// prettier-ignore
export function gemm(
  size: i32, flags: i32, m: i32, n: i32, k: i32, alpha: f64,
  a: usize, lda: i32, b: usize, ldb: i32, beta: f64, c: usize, ldc: i32, work: usize,
): void {
  for (let i = 0; beta !== 1 && i < m; i++) {
    const row = c + i * ldc * size;
    if (beta === 0) memory.fill(row, 0, n * size);
    else if (size === 4) multiply<f32>(n, row, <f32>beta);
    else multiply<f64>(n, row, beta);
  }
  if (alpha === 0) return;
  if (size === 4) gemmOf<f32>(flags, m, n, k, <f32>alpha, a, lda * 4, b, ldb * 4, c, ldc * 4, work);
  else gemmOf<f64>(flags, m, n, k, alpha, a, lda * 8, b, ldb * 8, c, ldc * 8, work);
}

/** C -= A A^T on the lower triangle, where A is n x k. */
export function syrk(size: i32, n: i32, k: i32, a: usize, lda: i32, c: usize, ldc: i32, work: usize): void {
  if (size === 4) syrkOf<f32>(n, k, a, lda * 4, c, ldc * 4, work);
  else syrkOf<f64>(n, k, a, lda * 8, c, ldc * 8, work);
}

/** B = op(T)^-1 B, where B is m x n. Flags: 1 T is upper, 2 transposes T, 4 takes its diagonal as ones. */
// prettier-ignore
export function trsmLeft(
  size: i32, flags: i32, m: i32, n: i32, t: usize, ldt: i32, b: usize, ldb: i32, work: usize,
): void {
  if (size === 4) trsmLeftOf<f32>(flags, m, n, t, ldt * 4, b, ldb * 4, work);
  else trsmLeftOf<f64>(flags, m, n, t, ldt * 8, b, ldb * 8, work);
}

/** B = B L^-T, where B is m x n. */
export function trsmRight(
  size: i32,
  m: i32,
  n: i32,
  l: usize,
  ldl: i32,
  b: usize,
  ldb: i32,
  work: usize,
): void {
  if (size === 4) trsmRightOf<f32>(m, n, l, ldl * 4, b, ldb * 4, work);
  else trsmRightOf<f64>(m, n, l, ldl * 8, b, ldb * 8, work);
}

/** A = L L^T in the lower triangle. Returns the first pivot that is not positive and finite, or -1. */
export function potrf(size: i32, n: i32, a: usize, lda: i32, work: usize): i32 {
  return size === 4 ? potrfOf<f32>(n, a, lda * 4, work) : potrfOf<f64>(n, a, lda * 8, work);
}

/** P A = L U for m >= n. Step i exchanges row i with the row in the i-th int32 at `pivots`. */
export function getrf(size: i32, m: i32, n: i32, a: usize, lda: i32, pivots: usize, work: usize): void {
  if (size === 4) getrfOf<f32>(m, n, 0, n, a, lda * 4, pivots, work);
  else getrfOf<f64>(m, n, 0, n, a, lda * 8, pivots, work);
}
