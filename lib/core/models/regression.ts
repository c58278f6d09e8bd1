/*
 * Least squares on logarithms would follow a spike, so a fit has two stages. Among curves through pairs of
 * points, the one that most points agree with tells which are outliers. Least squares then fits the others.
 */
import { WINDOW } from './estimate.js';

/** time = a·size^b + c, trusted for min <= size <= max. */
export interface Fit {
  a: number;
  b: number;
  c: number;
  min: number;
  max: number;
}

/** The logarithms of size and time. `x` is centred, which keeps the normal equations well conditioned. */
interface LogPoint {
  x: number;
  y: number;
  weight: number;
}

/** time = exp(level + slope·x) + constant */
interface Curve {
  level: number;
  slope: number;
  constant: number;
}

const MIN_SAMPLES = 10;
/** Candidate curves pass through two of this many points, and this many others judge them. */
const ANCHORS = 10;
const JUDGES = 32;
/** Candidates for the constant, as shares of the least time. */
const CONSTANT_SHARES = [0, 0.6, 0.95];
/** Distances from a curve, in logarithms of time: always an inlier below the first, never above the second. */
const NEAR = Math.log(3);
const FAR = Math.log(20);
const MAX_STEPS = 40;

/** Undefined until there are 10 samples and the smallest size is below 0.9 of the largest. */
export function fitRegression(
  points: readonly { size: number; time: number; count: number }[],
  nonLinear: boolean,
): Fit | undefined {
  const usable = points
    .filter(({ size, time, count }) => size > 0 && time > 0 && count > 0 && Number.isFinite(size + time))
    .sort((p, q) => p.size - q.size);
  if (usable.reduce((sum, { count }) => sum + count, 0) < MIN_SAMPLES) return undefined;
  const smallest = usable[0].size;
  const largest = usable[usable.length - 1].size;
  if (smallest >= 0.9 * largest) return undefined;

  const centre = (Math.log(smallest) + Math.log(largest)) / 2;
  // A point's time rests on a window of samples at most, however many it has seen.
  const all = usable.map(({ size, time, count }) => ({
    x: Math.log(size) - centre,
    y: Math.log(time),
    weight: Math.min(count, WINDOW),
  }));
  const judges = spread(all, JUDGES);
  const rough = mostAgreedCurve(spread(all, ANCHORS), judges, nonLinear);
  if (!rough) return undefined;
  const distances = judges.map((point) => Math.abs(residual(rough, point))).sort((p, q) => p - q);
  const limit = Math.min(FAR, Math.max(NEAR, 5 * distances[distances.length >> 1]));
  const inliers = all.filter((point) => Math.abs(residual(rough, point)) <= limit);

  const { level, slope, constant } = leastSquares(rough, inliers, nonLinear);
  const a = Math.exp(level - slope * centre);
  const [min, max] = [0.9 * smallest, 1.1 * largest];
  // Wild points can give an exponent that overflows or underflows.
  if (![min, max].every((size) => Number.isFinite(Math.log(a * size ** slope)))) return undefined;
  return { a, b: slope, c: constant, min, max };
}

/** At most `count` points, evenly spaced, with the first and the last. */
function spread(points: LogPoint[], count: number): LogPoint[] {
  if (points.length <= count) return points;
  return Array.from({ length: count }, (_, i) => points[Math.round((i * (points.length - 1)) / (count - 1))]);
}

/** Positive where the point is slower than the curve. */
function residual({ level, slope, constant }: Curve, { x, y }: LogPoint): number {
  const line = level + slope * x;
  return y - (constant === 0 ? line : Math.log(Math.exp(line) + constant));
}

function mostAgreedCurve(anchors: LogPoint[], judges: LogPoint[], nonLinear: boolean): Curve | undefined {
  const leastTime = Math.exp(Math.min(...anchors.map(({ y }) => y)));
  let best: Curve | undefined;
  let leastCost = Infinity;
  for (const share of nonLinear ? CONSTANT_SHARES : [0]) {
    const constant = share * leastTime;
    const heights = anchors.map(({ y }) => Math.log(Math.exp(y) - constant));
    for (let i = 0; i < anchors.length; i++) {
      for (let j = i + 1; j < anchors.length; j++) {
        if (anchors[j].x === anchors[i].x) continue;
        const slope = (heights[j] - heights[i]) / (anchors[j].x - anchors[i].x);
        const curve = { level: heights[i] - slope * anchors[i].x, slope, constant };
        let cost = 0;
        for (let k = 0; k < judges.length && cost < leastCost; k++) {
          // Noise only adds time, so a point far below a curve speaks against it more than one far above.
          const distance = residual(curve, judges[k]);
          cost += judges[k].weight * (distance > 0 ? Math.min(distance, NEAR) : Math.min(-distance, FAR));
        }
        // The margin lets the simpler curve win a tie that rounding would decide.
        if (cost < leastCost - 1e-9) [best, leastCost] = [curve, cost];
      }
    }
  }
  return best;
}

/** Gauss-Newton, halving a step that does not help. Without a constant, the first step is exact. */
function leastSquares(start: Curve, points: LogPoint[], nonLinear: boolean): Curve {
  let curve = start;
  let error = squaredError(curve, points);
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const step = newtonStep(curve, points, nonLinear);
    const before = error;
    for (let length = 1; length > 1e-3 && error === before; length /= 2) {
      const next = {
        level: curve.level + length * step.level,
        slope: curve.slope + length * step.slope,
        constant: curve.constant + length * step.constant,
      };
      const nextError = squaredError(next, points);
      if (nextError < error) [curve, error] = [next, nextError];
    }
    if (!nonLinear || error >= before * (1 - 1e-5) || error < 1e-18) break;
  }
  return curve;
}

function squaredError(curve: Curve, points: LogPoint[]): number {
  let sum = 0;
  for (const point of points) sum += point.weight * residual(curve, point) ** 2;
  return sum;
}

/** Solves the normal equations, whose sums are named after l(evel), s(lope), c(onstant) and r(esidual). */
function newtonStep(curve: Curve, points: LogPoint[], nonLinear: boolean): Curve {
  const sum = { ll: 0, ls: 0, lc: 0, ss: 0, sc: 0, cc: 0, lr: 0, sr: 0, cr: 0 };
  for (const { x, y, weight } of points) {
    const power = Math.exp(curve.level + curve.slope * x);
    const c = 1 / (power + curve.constant);
    const l = power * c;
    const s = l * x;
    const r = y + Math.log(c);
    sum.ll += weight * l * l;
    sum.ls += weight * l * s;
    sum.lc += weight * l * c;
    sum.ss += weight * s * s;
    sum.sc += weight * s * c;
    sum.cc += weight * c * c;
    sum.lr += weight * l * r;
    sum.sr += weight * s * r;
    sum.cr += weight * c * r;
  }
  const { ll, ls, lc, ss, sc, cc, lr, sr, cr } = sum;
  const determinant = ll * ss - ls * ls;
  const solve = (u: number, v: number): [number, number] => [
    (ss * u - ls * v) / determinant,
    (ll * v - ls * u) / determinant,
  ];
  const [level, slope] = solve(lr, sr);
  const [levelShift, slopeShift] = solve(lc, sc);
  // Two sizes cannot settle three parameters: the pivot vanishes, and the constant stays.
  const pivot = cc - lc * levelShift - sc * slopeShift;
  const wanted = nonLinear && pivot > 1e-10 * cc ? (cr - lc * level - sc * slope) / pivot : 0;
  // A negative constant could predict a negative time.
  const constant = Math.max(wanted, -curve.constant);
  return { level: level - constant * levelShift, slope: slope - constant * slopeShift, constant };
}
