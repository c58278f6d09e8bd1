/** Footprints are the keys of stored models, so these hashes are part of their format. */
import type { Box } from '../data/box.js';

export const EMPTY_FOOTPRINT = 0x2545f491;

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b) ^ (product >>> 13);
}

export function mixText(start: number, text: string): number {
  let hash = mix(start, text.length);
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

/** A handle's interface, element types and extents. Strides are left out: a tile costs the same in any matrix. */
export function footprintOf(kind: string, types: readonly string[], boxes: readonly Box[]): number {
  return mixText(
    EMPTY_FOOTPRINT,
    [kind, ...boxes.map(({ nx, ny, count }, i) => `${types[i]} ${nx} ${ny} ${count}`)].join(),
  );
}

/** For a regression, sizes within half a percent of each other are one point. */
export function footprintOfSize(size: number): number {
  return Math.round(200 * Math.log1p(size));
}
