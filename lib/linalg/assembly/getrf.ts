// Recursive LU with partial pivoting of a panel that has m rows and n <= m columns.
import { split, transpose } from './blocks';
import { gemm } from './gemm';
import { trsmLeft, UNIT_DIAGONAL } from './trsm';
import { PANEL_BASE } from './tuning';
import { axpy, bytes, divide, indexOfLargest, swap } from './vectors';

/** An odd number of cache lines, so that the columns of the transposed copy fall into different sets. */
function columnPitch<T>(m: i32): i32 {
  return ((bytes<T>(m) + 63) & -64) | 64;
}

export function getrfWorkspace<T>(m: i32): i32 {
  return PANEL_BASE * columnPitch<T>(m);
}

/** Eliminates in a transposed copy, where the search for a pivot and the updates run along vectors. */
// prettier-ignore
function eliminate<T extends number>(
  m: i32, n: i32, first: i32, count: i32, a: usize, pitch: i32, pivots: usize, work: usize,
): void {
  const rows = m - first;
  const corner = a + first * pitch + bytes<T>(first);
  const step = columnPitch<T>(rows);
  transpose<T>(rows, count, corner, pitch, work, step);
  for (let j = 0; j < count; j++) {
    const diagonal = work + j * step + bytes<T>(j);
    const p = j + indexOfLargest<T>(rows - j, diagonal);
    store<i32>(pivots + bytes<i32>(first + j), first + p);
    if (p !== j) {
      // Whole rows are exchanged at once, which leaves the recursion no exchanges to catch up on.
      swap<T>(n, a + (first + j) * pitch, a + (first + p) * pitch);
      for (let c = 0; c < count; c++) swap<T>(1, work + c * step + bytes<T>(j), work + c * step + bytes<T>(p));
    }
    const pivot = load<T>(diagonal);
    const below = rows - j - 1;
    if (pivot !== 0) divide<T>(below, diagonal + bytes<T>(1), pivot);
    for (let c = 1; c < count - j; c++) {
      const top = diagonal + c * step;
      axpy<T>(below, -load<T>(top), diagonal + bytes<T>(1), top + bytes<T>(1));
    }
  }
  transpose<T>(count, rows, work, step, corner, pitch);
}

/** Factorises `count` columns from `first` on. A zero pivot stays on the diagonal for the caller to find. */
// prettier-ignore
export function getrf<T extends number>(
  m: i32, n: i32, first: i32, count: i32, a: usize, pitch: i32, pivots: usize, work: usize,
): void {
  if (count <= PANEL_BASE) {
    eliminate<T>(m, n, first, count, a, pitch, pivots, work);
    return;
  }

  const n1 = split(count, PANEL_BASE);
  const n2 = count - n1;
  const a11 = a + first * pitch + bytes<T>(first);
  const a12 = a11 + bytes<T>(n1);
  const a21 = a11 + n1 * pitch;
  getrf<T>(m, n, first, n1, a, pitch, pivots, work);
  trsmLeft<T>(UNIT_DIAGONAL, n1, n2, a11, pitch, a12, pitch, work);
  gemm<T>(0, m - first - n1, n2, n1, -1, a21, pitch, a12, pitch, a21 + bytes<T>(n1), pitch, work);
  getrf<T>(m, n, first + n1, n2, a, pitch, pivots, work);
}
