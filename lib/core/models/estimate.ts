/** How many recent samples an estimate rests on. A lasting change of speed shows after half as many. */
export const WINDOW = 15;

/**
 * The mean of those of the first `count` samples that lie within median ×/÷ (1 + maxError / 100), or NaN
 * without samples. Allocates nothing, because workers call it after each task.
 */
export function robustMean(samples: ArrayLike<number>, count: number, maxError: number): number {
  const median = lowerMedian(samples, count);
  const factor = 1 + maxError / 100;
  let sum = 0;
  let kept = 0;
  for (let i = 0; i < count; i++) {
    if (!isNear(samples[i], median, factor)) continue;
    sum += samples[i];
    kept++;
  }
  return sum / kept;
}

/** The standard deviation of the samples that `robustMean` keeps. */
export function robustDeviation(samples: ArrayLike<number>, count: number, maxError: number): number {
  const median = lowerMedian(samples, count);
  const mean = robustMean(samples, count, maxError);
  const factor = 1 + maxError / 100;
  let squares = 0;
  let kept = 0;
  for (let i = 0; i < count; i++) {
    if (!isNear(samples[i], median, factor)) continue;
    squares += (samples[i] - mean) ** 2;
    kept++;
  }
  return Math.sqrt(squares / kept);
}

function isNear(sample: number, median: number, factor: number): boolean {
  return sample === median || (sample <= median * factor && sample >= median / factor);
}

/**
 * Always one of the samples, so at least one is kept; the lower of two, because noise only adds time.
 * Counting ranks needs no scratch array, and each miss narrows the candidates as a quickselect would.
 */
function lowerMedian(samples: ArrayLike<number>, count: number): number {
  const rank = (count - 1) >> 1;
  let tooLow = -Infinity;
  let tooHigh = Infinity;
  for (let i = 0; i < count; i++) {
    const candidate = samples[i];
    if (!(candidate > tooLow && candidate < tooHigh)) continue;
    let below = 0;
    let equal = 0;
    for (let j = 0; j < count; j++) {
      if (samples[j] < candidate) below++;
      else if (samples[j] === candidate) equal++;
    }
    if (below > rank) tooHigh = candidate;
    else if (below + equal <= rank) tooLow = candidate;
    else return candidate;
  }
  return NaN;
}
