// The matrix product on packed operands. A block of B is packed once and stays in cache, while slivers of
// A pass over it; C is thus visited along its rows.
import { microKernel, MR } from './micro-kernel';
import { blockDepth, GROUP_BYTES, packSlivers, sliverWidth, stepBytes } from './slivers';
import { KC, NC_BYTES } from './tuning';
import { axpy, bytes } from './vectors';

const EDGE_BYTES: i32 = MR * GROUP_BYTES;

export const TRANSPOSE_A: i32 = 1;
export const TRANSPOSE_B: i32 = 2;
/** Neither read nor write C above its diagonal. */
export const LOWER_ONLY: i32 = 4;
/** A and the transpose of B are given as `packRows` leaves them. */
export const PACKED: i32 = 8;

/** Bytes of workspace for a product with at most `n` columns and a depth of at most `k`. */
export function gemmWorkspace<T>(n: i32, k: i32): i32 {
  return EDGE_BYTES + min(k, KC) * (min(stepBytes<T>(n), NC_BYTES) + GROUP_BYTES);
}

/** Updates `rows <= MR` rows of C from row `i` on, in the columns from `left` to `right`, whose slivers are at `b`. */
// prettier-ignore
function updateRows<T extends number>(
  lowerOnly: bool, i: i32, rows: i32, left: i32, right: i32, depth: i32, alpha: T,
  a: usize, b: usize, row: usize, cPitch: i32, edge: usize,
): void {
  const width = sliverWidth<T>();
  const end = lowerOnly ? min(right, i + rows) : right;
  const wholeEnd = rows < MR ? left : lowerOnly ? min(right, i + 1) : right;
  let j = left;
  for (; j + width <= wholeEnd; j += width, b += depth * GROUP_BYTES) {
    microKernel<T>(depth, alpha, a, b, row + bytes<T>(j), cPitch);
  }
  // A register tile that crosses the border or the diagonal of C is computed aside.
  for (; j < end; j += width, b += depth * GROUP_BYTES) {
    for (let at = 0; at < EDGE_BYTES; at += 16) v128.store(edge + at, v128.splat<i32>(0));
    microKernel<T>(depth, alpha, a, b, edge, GROUP_BYTES);
    for (let r = 0; r < rows; r++) {
      const count = min(width, (lowerOnly ? min(right, i + r + 1) : right) - j);
      axpy<T>(count, 1, edge + r * GROUP_BYTES, row + r * cPitch + bytes<T>(j));
    }
  }
}

/** C += alpha op(A) op(B), where C is m x n and the depth is k. */
// prettier-ignore
export function gemm<T extends number>(
  flags: i32, m: i32, n: i32, k: i32, alpha: T,
  a: usize, aPitch: i32, b: usize, bPitch: i32, c: usize, cPitch: i32, work: usize,
): void {
  const transposeA = (flags & TRANSPOSE_A) !== 0;
  const transposeB = (flags & TRANSPOSE_B) !== 0;
  const lowerOnly = (flags & LOWER_ONLY) !== 0;
  const isPacked = (flags & PACKED) !== 0;
  const width = sliverWidth<T>();
  const nc = NC_BYTES / bytes<T>(1);

  for (let left = 0; left < n; left += nc) {
    const right = min(n, left + nc);
    for (let p = 0; p < k; p += blockDepth(k)) {
      const depth = min(blockDepth(k), k - p);
      const blockOfB = isPacked ? b + p * stepBytes<T>(n) + depth * bytes<T>(left) : work + EDGE_BYTES;
      if (!isPacked) {
        const from = transposeB ? b + left * bPitch + bytes<T>(p) : b + p * bPitch + bytes<T>(left);
        packSlivers<T>(right - left, depth, from, bPitch, transposeB, blockOfB);
      }

      for (let top = lowerOnly ? left : 0; top < m; top += width) {
        const bottom = min(m, top + width);
        const sliver = isPacked
          ? a + p * stepBytes<T>(m) + depth * bytes<T>(top)
          : blockOfB + depth * stepBytes<T>(right - left);
        if (!isPacked) {
          const from = transposeA ? a + p * aPitch + bytes<T>(top) : a + top * aPitch + bytes<T>(p);
          packSlivers<T>(bottom - top, depth, from, aPitch, !transposeA, sliver);
        }
        for (let i = top; i < bottom; i += MR) {
          const rows = min(MR, bottom - i);
          const part = sliver + bytes<T>(i - top);
          updateRows<T>(lowerOnly, i, rows, left, right, depth, alpha, part, blockOfB, c + i * cPitch, cPitch, work);
        }
      }
    }
  }
}
