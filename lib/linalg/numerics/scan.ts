// Searches for entries that rule a method out. A position is `y * nx + x`, and -1 means that there is none.
import { epsilonOf, type Tile } from '../tiles/routines.js';

/** Rows and columns handled together, so that walking down a column uses whole cache lines. */
const BAND = 8;

export function firstNonFinite({ data, nx, ny, ld }: Tile): number {
  for (let y = 0; y < ny; y++) {
    for (let x = 0; x < nx; x++) if (!Number.isFinite(data[y * ld + x])) return y * nx + x;
  }
  return -1;
}

export function someAsymmetry({ data, nx: n, ld }: Tile): number {
  for (let top = 0; top < n; top += BAND) {
    const bottom = Math.min(n, top + BAND);
    for (let x = 0; x < bottom; x++) {
      for (let y = top; y < bottom; y++) if (data[y * ld + x] !== data[x * ld + y]) return y * n + x;
    }
  }
  return -1;
}

/** The index of the first diagonal entry that cannot be divided by, or -1. */
export function firstBadDiagonal({ data, nx: n, ld }: Tile): number {
  for (let i = 0; i < n; i++) if (data[i * ld + i] === 0 || !Number.isFinite(data[i * ld + i])) return i;
  return -1;
}

/**
 * The first of `count` pivots of an LU factorisation, from `first` on, that is not finite or has no correct
 * digit, or -1. Pivot k is a_kk less the products l_kj u_jk; it is noise if it does not exceed their rounding
 * errors. Scaling a row or a column changes both sides alike.
 */
export function firstLostPivot({ data, ld }: Tile, first: number, count: number): number {
  const epsilon = epsilonOf(data);
  const noise = new Float64Array(BAND);
  for (let top = first; top < first + count; top += BAND) {
    const bottom = Math.min(first + count, top + BAND);
    noise.fill(0);
    for (let j = 0; j < bottom; j++) {
      for (let k = Math.max(top, j + 1); k < bottom; k++) {
        noise[k - top] += epsilon * Math.abs(data[k * ld + j] * data[j * ld + k]);
      }
    }
    for (let k = top; k < bottom; k++) {
      const pivot = Math.abs(data[k * ld + k]);
      if (!(pivot > noise[k - top] && pivot < Infinity)) return k;
    }
  }
  return -1;
}
