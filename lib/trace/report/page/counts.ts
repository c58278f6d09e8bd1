import { firstAbove, overlapOf, type Steps } from '../../analysis/steps.js';

/** How many tasks are between two of their events, over time. */
export class Count {
  private readonly steps: Steps;
  /** A binary tree of maxima: node i is over 2i and 2i + 1, and the second half holds the steps' values. */
  private readonly peaks: Int32Array;

  constructor(starts: Float64Array, ends: Float64Array) {
    this.steps = overlapOf(starts, ends);
    const { length } = this.steps.values;
    const peaks = (this.peaks = new Int32Array(2 * length));
    peaks.set(this.steps.values, length);
    for (let i = length - 1; i > 0; i--) peaks[i] = Math.max(peaks[2 * i], peaks[2 * i + 1]);
  }

  /** The greatest count between two times. */
  peak(from: number, to: number): number {
    const { times } = this.steps;
    const first = Math.max(0, firstAbove(times, from) - 1);
    let high = firstAbove(times, to, first) + times.length;
    let peak = 0;
    for (let low = first + times.length; low < high; low >>= 1, high >>= 1) {
      if (low & 1) peak = Math.max(peak, this.peaks[low++]);
      if (high & 1) peak = Math.max(peak, this.peaks[--high]);
    }
    return peak;
  }
}
