import type { CsrArrays, DenseArray } from '../../linalg/market/index.js';

export function maxAbs(values: Float64Array): number {
  let largest = 0;
  for (let k = 0; k < values.length; k++) largest = Math.max(largest, Math.abs(values[k]));
  return largest;
}

function columnOf({ data, nx, ny }: DenseArray, x: number): Float64Array {
  return Float64Array.from({ length: ny }, (_, y) => data[y * nx + x]);
}

/** ‖Ax − b‖∞ / (‖A‖∞ ‖x‖∞ + ‖b‖∞) of the worst column. It shares no code with the solvers that it checks. */
export function backwardError(a: DenseArray | CsrArrays, x: DenseArray, b: DenseArray): number {
  const aExponent = exponentOf(maxAbs(a.data));
  let worst = 0;
  for (let column = 0; column < x.nx; column++) {
    worst = Math.max(worst, columnError(a, aExponent, columnOf(x, column), columnOf(b, column)));
  }
  return worst;
}

/** Clamped so that 2 ** -exponent is a normal number. */
function exponentOf(magnitude: number): number {
  return Math.max(-1000, Math.min(1000, Math.round(Math.log2(magnitude))));
}

/** A and x are scaled to about 1, by powers of two: a denominator that overflowed would pass any solution. */
function columnError(a: DenseArray | CsrArrays, aExponent: number, x: Float64Array, b: Float64Array): number {
  if (maxAbs(x) === 0) return maxAbs(b) === 0 ? 0 : 1;
  const xExponent = exponentOf(maxAbs(x));
  const aScale = 2 ** -aExponent;
  const xs = x.map((value) => value * 2 ** -xExponent);
  const half = Math.trunc((aExponent + xExponent) / 2);
  const bs = b.map((value) => value * 2 ** -half * 2 ** (half - aExponent - xExponent));

  const { data } = a;
  const colind = a.kind === 'csr' ? a.colind : undefined;
  const rowStart = (row: number): number => (a.kind === 'csr' ? a.rowptr[row] : row * a.nx);
  let residual = 0;
  let norm = 0;
  for (let row = 0; row < bs.length; row++) {
    const start = rowStart(row);
    const end = rowStart(row + 1);
    let product = 0;
    let rowNorm = 0;
    for (let k = start; k < end; k++) {
      const entry = data[k] * aScale;
      product += entry * xs[colind ? colind[k] : k - start];
      rowNorm += Math.abs(entry);
    }
    residual = Math.max(residual, Math.abs(product - bs[row]));
    norm = Math.max(norm, rowNorm);
  }
  return residual / (norm * maxAbs(xs) + maxAbs(bs));
}
