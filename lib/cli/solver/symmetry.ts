import { LinalgError } from '../../linalg/errors.js';
import type { CsrArrays } from '../../linalg/market/index.js';

/** Relative to the diagonal. Assembling both triangles in different orders leaves differences this small. */
const ROUNDING = 1e-14;

function entryAt({ data, colind, rowptr }: CsrArrays, row: number, column: number): number {
  let low = rowptr[row];
  let high = rowptr[row + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (colind[middle] === column) return data[middle];
    if (colind[middle] < column) low = middle + 1;
    else high = middle;
  }
  return 0;
}

export function requireSymmetric(a: CsrArrays): void {
  const scale = (i: number): number => Math.sqrt(Math.abs(entryAt(a, i, i)));
  for (let i = 0; i < a.nrow; i++) {
    for (let k = a.rowptr[i]; k < a.rowptr[i + 1]; k++) {
      const j = a.colind[k];
      const mirror = entryAt(a, j, i);
      if (mirror === a.data[k] || Math.abs(mirror - a.data[k]) <= ROUNDING * scale(i) * scale(j)) continue;
      const pair = `entry (${i + 1}, ${j + 1}) is ${a.data[k]} but (${j + 1}, ${i + 1}) is ${mirror}`;
      throw new LinalgError('ENOTSYM', `the matrix is not symmetric: ${pair}; use --method lu`);
    }
  }
}
