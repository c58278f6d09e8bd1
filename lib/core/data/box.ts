import type { TypedArray } from './arrays.js';

/**
 * Which elements of an array belong to a handle: rows of `nx` elements, `ld` apart, in planes of `ny` rows,
 * `ldz` apart, until `count` elements have gone by. So the last row and the last plane may be short.
 */
export interface Box {
  readonly nx: number;
  readonly ny: number;
  readonly ld: number;
  readonly ldz: number;
  readonly count: number;
}

/** A box, and where it starts. */
export interface Region {
  readonly start: number;
  readonly box: Box;
}

/** So many consecutive elements. */
export function rangeOf(count: number): Box {
  return { nx: count, ny: 1, ld: count, ldz: count, count };
}

export function rowCount({ nx, count }: Box): number {
  return count === 0 ? 0 : Math.ceil(count / nx);
}

export function rowStart({ ny, ld, ldz }: Box, row: number): number {
  return (row % ny) * ld + Math.floor(row / ny) * ldz;
}

export function rowLength({ nx, count }: Box, row: number): number {
  return Math.min(nx, count - row * nx);
}

/** From the first element to the last, gaps included. */
export function spanOf(box: Box): number {
  const last = rowCount(box) - 1;
  return last < 0 ? 0 : rowStart(box, last) + rowLength(box, last);
}

/** The same elements without gaps. */
export function packed(box: Box): Box {
  return { ...box, ld: box.nx, ldz: box.nx * box.ny };
}

/** The same region in units `size` times smaller. */
export function scaled({ nx, ny, ld, ldz, count }: Box, size: number): Box {
  return { nx: nx * size, ny, ld: ld * size, ldz: ldz * size, count: count * size };
}

/** Copies a box between two arrays of one type that both start at its first element, leaving the gaps alone. */
export function copyBox(to: TypedArray, toBox: Box, from: TypedArray, fromBox: Box): void {
  const target = to as Uint8Array;
  const source = from as Uint8Array;
  if (spanOf(toBox) === toBox.count && spanOf(fromBox) === fromBox.count) {
    target.set(source.subarray(0, fromBox.count));
    return;
  }
  for (let row = 0, rows = rowCount(fromBox); row < rows; row++) {
    const start = rowStart(fromBox, row);
    target.set(source.subarray(start, start + rowLength(fromBox, row)), rowStart(toBox, row));
  }
}

/** The number of elements that two regions have in common. */
export function intersection(a: Region, b: Region): number {
  if (a.start + spanOf(a.box) <= b.start || b.start + spanOf(b.box) <= a.start || inOtherColumns(a, b))
    return 0;
  const rowsOfA = rowCount(a.box);
  const rowsOfB = rowCount(b.box);
  let common = 0;
  for (let i = 0, j = 0; i < rowsOfA && j < rowsOfB;) {
    const startOfA = a.start + rowStart(a.box, i);
    const startOfB = b.start + rowStart(b.box, j);
    const endOfA = startOfA + rowLength(a.box, i);
    const endOfB = startOfB + rowLength(b.box, j);
    common += Math.max(0, Math.min(endOfA, endOfB) - Math.max(startOfA, startOfB));
    if (endOfA <= endOfB) i++;
    else j++;
  }
  return common;
}

/** Settles the common case, tiles of one matrix side by side, without walking their rows. */
function inOtherColumns(a: Region, b: Region): boolean {
  const { ld } = a.box;
  if (b.box.ld !== ld || a.box.ldz % ld !== 0 || b.box.ldz % ld !== 0) return false;
  const distance = (((b.start - a.start) % ld) + ld) % ld;
  return distance >= a.box.nx && distance + b.box.nx <= ld;
}
