// The packed form of an operand of a product. A sliver is a few rows of A, or as many columns of B, laid out as one
// group of NV vectors for each step of the depth. So a tile that is A in one product and B transposed in another is
// packed once.
import { copy, transpose } from './blocks';
import { NV } from './micro-kernel';
import { KC } from './tuning';
import { bytes } from './vectors';

export const GROUP_BYTES: i32 = NV * 16;

/** The rows or columns in a sliver: a multiple of MR. */
export function sliverWidth<T>(): i32 {
  return GROUP_BYTES / bytes<T>(1);
}

/** The bytes that `count` rows or columns take for each step of the depth. */
export function stepBytes<T>(count: i32): i32 {
  return (bytes<T>(count) + GROUP_BYTES - 1) & -GROUP_BYTES;
}

/** Cuts a depth of `k >= 1` into nearly equal blocks of at most KC, as a thin last one would be slow. */
export function blockDepth(k: i32): i32 {
  const blocks = (k + KC - 1) / KC;
  return (k + blocks - 1) / blocks;
}

/** Packs `count` rows of the source, if `across`, or else columns. The last sliver is filled up with zeros. */
export function packSlivers<T>(
  count: i32,
  depth: i32,
  from: usize,
  pitch: i32,
  across: bool,
  to: usize,
): void {
  const width = sliverWidth<T>();
  for (let i = 0; i < count; i += width, to += depth * GROUP_BYTES) {
    const some = min(width, count - i);
    if (some < width) memory.fill(to, 0, depth * GROUP_BYTES);
    if (across) transpose<T>(some, depth, from + i * pitch, pitch, to, GROUP_BYTES);
    else copy<T>(depth, some, from + bytes<T>(i), pitch, to, GROUP_BYTES);
  }
}

/** Packs all rows of an m x k block: their slivers for the first block of the depth, then those for the next. */
export function packRows<T>(m: i32, k: i32, from: usize, pitch: i32, to: usize): void {
  for (let p = 0; p < k; p += blockDepth(k))
    packSlivers<T>(m, min(blockDepth(k), k - p), from + bytes<T>(p), pitch, true, to + p * stepBytes<T>(m));
}
