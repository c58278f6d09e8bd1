import { split } from './blocks';
import { gemm, LOWER_ONLY, TRANSPOSE_B } from './gemm';
import { trsmRight } from './trsm';
import { TRIANGLE_BASE } from './tuning';
import { bytes, dot } from './vectors';

/** C -= A A^T on the lower triangle of the n x n block C. */
export function syrk<T extends number>(
  n: i32,
  k: i32,
  a: usize,
  aPitch: i32,
  c: usize,
  cPitch: i32,
  work: usize,
): void {
  gemm<T>(TRANSPOSE_B | LOWER_ONLY, n, n, k, -1, a, aPitch, a, aPitch, c, cPitch, work);
}

function potrfBase<T extends number>(n: i32, a: usize, pitch: i32): i32 {
  for (let j = 0; j < n; j++) {
    const pivotRow = a + j * pitch;
    const square = load<T>(pivotRow + bytes<T>(j)) - dot<T>(j, pivotRow, pivotRow);
    if (!(square > 0 && square < <T>Infinity)) return j;
    const pivot = sqrt<T>(square);
    store<T>(pivotRow + bytes<T>(j), pivot);
    for (let i = j + 1; i < n; i++) {
      const row = a + i * pitch;
      store<T>(row + bytes<T>(j), (load<T>(row + bytes<T>(j)) - dot<T>(j, row, pivotRow)) / pivot);
    }
  }
  return -1;
}

/** Recursive Cholesky of the lower triangle. Returns the first pivot that is not positive and finite, or -1. */
export function potrf<T extends number>(n: i32, a: usize, pitch: i32, work: usize): i32 {
  if (n <= TRIANGLE_BASE) return potrfBase<T>(n, a, pitch);

  const n1 = split(n, TRIANGLE_BASE);
  const a21 = a + n1 * pitch;
  const a22 = a21 + bytes<T>(n1);
  const first = potrf<T>(n1, a, pitch, work);
  if (first >= 0) return first;
  trsmRight<T>(n - n1, n1, a, pitch, a21, pitch, work);
  syrk<T>(n - n1, n1, a21, pitch, a22, pitch, work);
  const second = potrf<T>(n - n1, a22, pitch, work);
  return second >= 0 ? n1 + second : -1;
}
