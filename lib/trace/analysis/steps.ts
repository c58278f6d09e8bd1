/** Step functions of time. The report's page uses this file too, so it imports nothing. */

/** `values[i]` holds from `times[i]` until the next time. Before the first, the value is 0. */
export interface Steps {
  readonly times: Float64Array;
  readonly values: Float64Array;
}

/** The first index from `low` whose value is above `limit`, in ascending values; else their count. */
export function firstAbove(sorted: Float64Array, limit: number, low = 0): number {
  // Galloping makes a sweep over ascending limits cost by the distance that it moves.
  let high = low;
  for (let stride = 1; high < sorted.length && sorted[high] <= limit; stride *= 2) {
    low = high + 1;
    high = Math.min(high + stride, sorted.length);
  }
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many of the intervals are open at each time. */
export function overlapOf(starts: ArrayLike<number>, ends: ArrayLike<number>): Steps {
  const [opening, closing] = [starts, ends].map((times) => new Float64Array(times).sort());
  const times = new Float64Array(2 * opening.length);
  const values = new Float64Array(times.length);
  let count = 0;
  for (let opened = 0, closed = 0; closed < closing.length;) {
    const time = Math.min(opening[opened] ?? Infinity, closing[closed]);
    opened = firstAbove(opening, time, opened);
    closed = firstAbove(closing, time, closed);
    if (opened - closed === (count === 0 ? 0 : values[count - 1])) continue;
    times[count] = time;
    values[count++] = opened - closed;
  }
  return { times: times.slice(0, count), values: values.slice(0, count) };
}

/** A function of several step functions, which must give 0 where they all are 0. */
export function combine(parts: readonly Steps[], valueOf: (values: number[]) => number): Steps {
  const times = new Float64Array(parts.reduce((sum, part) => sum + part.times.length, 0));
  const values = new Float64Array(times.length);
  const next = parts.map(() => 0);
  const current = parts.map(() => 0);
  for (let count = 0; ; count++) {
    let time = Infinity;
    for (let i = 0; i < parts.length; i++) time = Math.min(time, parts[i].times[next[i]] ?? Infinity);
    if (time === Infinity) return { times: times.subarray(0, count), values: values.subarray(0, count) };
    for (let i = 0; i < parts.length; i++) {
      if (parts[i].times[next[i]] === time) current[i] = parts[i].values[next[i]++];
    }
    times[count] = time;
    values[count] = valueOf(current);
  }
}

/** Gives the area under the steps between two times. */
export function integralOf({ times, values }: Steps): (from: number, to: number) => number {
  const areas = new Float64Array(times.length);
  for (let i = 1; i < times.length; i++) areas[i] = areas[i - 1] + values[i - 1] * (times[i] - times[i - 1]);
  const until = (time: number): number => {
    const i = firstAbove(times, time) - 1;
    return i < 0 ? 0 : areas[i] + values[i] * (time - times[i]);
  };
  return (from, to) => until(to) - until(from);
}
