// Estimates of the reciprocal condition number in the 1-norm, from the factors, in O(n^2).
import type { Tile, Triangle } from '../tiles/routines.js';

/** Replaces x by M x, or by M^T x. */
type Operator = (x: Float64Array, transpose: boolean) => void;

const MAX_STEPS = 5;

/** x = op(T)^-1 x, reading T along its rows either way. */
function substitute({ data, nx: n, ld }: Tile, x: Float64Array, triangle: Triangle): void {
  const { upper, transpose, unitDiagonal } = triangle;
  for (let step = 0; step < n; step++) {
    const i = upper === transpose ? step : n - 1 - step;
    const row = data.subarray(i * ld, i * ld + n);
    const diagonal = unitDiagonal ? 1 : row[i];
    const from = upper ? i + 1 : 0;
    const to = upper ? n : i;
    if (transpose) {
      const solved = (x[i] /= diagonal);
      for (let j = from; j < to; j++) x[j] -= row[j] * solved;
    } else {
      let rest = x[i];
      for (let j = from; j < to; j++) rest -= row[j] * x[j];
      x[i] = rest / diagonal;
    }
  }
}

function sumOfMagnitudes(x: Float64Array): number {
  return x.reduce((sum, value) => sum + Math.abs(value), 0);
}

/**
 * A lower bound on the 1-norm of M, by Hager's method: ascend the convex function |M x| from one corner of
 * the unit ball to a better one. Higham's alternating vector guards against a poor local maximum.
 */
function estimateNorm(n: number, apply: Operator): number {
  const x = Float64Array.from({ length: n }, (_, i) => (i % 2 ? -1 : 1) * (1 + i / Math.max(1, n - 1)));
  const length = sumOfMagnitudes(x);
  apply(x, false);
  const guard = sumOfMagnitudes(x) / length;

  let best = 0;
  let corner = -1;
  x.fill(1 / n);
  for (let step = 0; step < MAX_STEPS; step++) {
    apply(x, false);
    const norm = sumOfMagnitudes(x);
    if (!Number.isFinite(norm)) return Infinity;
    if (norm <= best) break;
    best = norm;
    for (let i = 0; i < n; i++) x[i] = x[i] < 0 ? -1 : 1;
    apply(x, true);
    const steepest = x.reduce((top, value, i) => (Math.abs(value) > Math.abs(x[top]) ? i : top), 0);
    if (steepest === corner) break;
    corner = steepest;
    x.fill(0)[corner] = 1;
  }
  return Number.isFinite(guard) ? Math.max(best, guard) : Infinity;
}

/** `norm` is the 1-norm of the matrix that was factorised. The order of its rows changes neither norm. */
export function luRcond(factors: Tile, norm: number): number {
  const inverseNorm = estimateNorm(factors.nx, (x, transpose) => {
    substitute(factors, x, { upper: transpose, transpose, unitDiagonal: !transpose });
    substitute(factors, x, { upper: !transpose, transpose, unitDiagonal: transpose });
  });
  return 1 / (norm * inverseNorm);
}

/** For the matrix scaled to a unit diagonal. `a` holds L, and above it what is left of the matrix itself. */
export function choleskyRcond(a: Tile, diagonal: Float64Array): number {
  const { data, nx: n, ld } = a;
  const roots = diagonal.map(Math.sqrt);
  const inverseRoots = roots.map((root) => 1 / root);
  const sums = new Float64Array(n).fill(1);
  for (let y = 0; y < n; y++) {
    let sum = 0;
    for (let x = y + 1; x < n; x++) {
      const scaled = Math.abs(data[y * ld + x]) * inverseRoots[y] * inverseRoots[x];
      sums[x] += scaled;
      sum += scaled;
    }
    sums[y] += sum;
  }
  const inverseNorm = estimateNorm(n, (x) => {
    for (let i = 0; i < n; i++) x[i] *= roots[i];
    substitute(a, x, { upper: false, transpose: false, unitDiagonal: false });
    substitute(a, x, { upper: false, transpose: true, unitDiagonal: false });
    for (let i = 0; i < n; i++) x[i] *= roots[i];
  });
  return 1 / (sums.reduce((top, sum) => Math.max(top, sum)) * inverseNorm);
}
