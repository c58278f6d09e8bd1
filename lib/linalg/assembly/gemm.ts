// The matrix product on packed operands. A block of B is packed once and stays in cache, while slivers of
// A pass over it; C is thus visited along its rows.
import { copy, transpose } from './blocks';
import { microKernel, MR, NV } from './micro-kernel';
import { KC, NC_BYTES } from './tuning';
import { axpy, bytes } from './vectors';

const NR_BYTES: i32 = NV * 16;
const EDGE_BYTES: i32 = MR * NR_BYTES;

export const TRANSPOSE_A: i32 = 1;
export const TRANSPOSE_B: i32 = 2;
/** Neither read nor write C above its diagonal. */
export const LOWER_ONLY: i32 = 4;

/** Bytes of workspace for a product with at most `n` columns and a depth of at most `k`. */
export function gemmWorkspace<T>(n: i32, k: i32): i32 {
  const slivers = (min(bytes<T>(n), NC_BYTES) + NR_BYTES - 1) / NR_BYTES;
  return EDGE_BYTES + min(k, KC) * (slivers * NR_BYTES + bytes<T>(MR));
}

/**
 * Writes `depth` groups of `width` elements, of which `count` come from the source and the rest are zero.
 * With `across`, a group is a column of the source; otherwise it is a row.
 */
function packSliver<T>(
  count: i32,
  width: i32,
  depth: i32,
  from: usize,
  pitch: i32,
  across: bool,
  to: usize,
): void {
  if (count < width) memory.fill(to, 0, bytes<T>(width * depth));
  if (across) transpose<T>(count, depth, from, pitch, to, bytes<T>(width));
  else copy<T>(depth, count, from, pitch, to, bytes<T>(width));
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
  const nr = NR_BYTES / bytes<T>(1);
  const nc = NC_BYTES / bytes<T>(1);
  const edge = work;
  const packedB = work + EDGE_BYTES;

  for (let left = 0; left < n; left += nc) {
    const right = min(n, left + nc);
    for (let p = 0; p < k; p += KC) {
      const depth = min(KC, k - p);
      const sliverBytes = depth * NR_BYTES;
      let packedA = packedB;
      for (let j = left; j < right; j += nr, packedA += sliverBytes) {
        const from = transposeB ? b + j * bPitch + bytes<T>(p) : b + p * bPitch + bytes<T>(j);
        packSliver<T>(min(nr, right - j), nr, depth, from, bPitch, transposeB, packedA);
      }

      for (let i = lowerOnly ? left : 0; i < m; i += MR) {
        const rows = min(MR, m - i);
        const from = transposeA ? a + p * aPitch + bytes<T>(i) : a + i * aPitch + bytes<T>(p);
        packSliver<T>(rows, MR, depth, from, aPitch, !transposeA, packedA);

        const end = lowerOnly ? min(right, i + rows) : right;
        const wholeEnd = rows < MR ? left : lowerOnly ? min(right, i + 1) : right;
        const row = c + i * cPitch;
        let sliver = packedB;
        let j = left;
        for (; j + nr <= wholeEnd; j += nr, sliver += sliverBytes) {
          microKernel<T>(depth, alpha, packedA, sliver, row + bytes<T>(j), cPitch);
        }
        // A register tile that crosses the border or the diagonal of C is computed aside.
        for (; j < end; j += nr, sliver += sliverBytes) {
          for (let at = 0; at < EDGE_BYTES; at += 16) v128.store(edge + at, v128.splat<i32>(0));
          microKernel<T>(depth, alpha, packedA, sliver, edge, NR_BYTES);
          for (let r = 0; r < rows; r++) {
            const count = min(nr, (lowerOnly ? min(right, i + r + 1) : right) - j);
            axpy<T>(count, 1, edge + r * NR_BYTES, row + r * cPitch + bytes<T>(j));
          }
        }
      }
    }
  }
}
