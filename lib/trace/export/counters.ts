import { kernelRows, pick } from '../analysis/rows.js';
import { overlapOf } from '../analysis/steps.js';
import type { Trace } from '../trace.js';

/** Each counts the tasks that are between two of their moments. */
export const COUNTERS = [
  { name: 'Ready tasks', from: 'ready', to: 'started' },
  { name: 'Submitted tasks', from: 'submitted', to: 'ended' },
] as const;

/**
 * The count at time 0, and at each later time at which it changes. Beyond `limit` changes, each stretch
 * gives only its lowest, highest and last count.
 */
export function* stepsOf(
  trace: Trace,
  { from, to }: (typeof COUNTERS)[number],
  limit = Infinity,
): Generator<[time: number, count: number]> {
  const rows = kernelRows(trace);
  const { times, values } = overlapOf(pick(trace.tasks[from], rows), pick(trace.tasks[to], rows));
  if (times[0] !== 0) yield [0, 0];
  const stretch = times.length > limit ? Math.ceil((3 * times.length) / limit) : 1;
  for (let first = 0; first < times.length; first += stretch) {
    const last = Math.min(first + stretch, times.length) - 1;
    let [low, high] = [last, last];
    for (let i = first; i < last; i++) {
      if (values[i] < values[low]) low = i;
      if (values[i] > values[high]) high = i;
    }
    for (let i = first; i <= last; i++)
      if (i === low || i === high || i === last) yield [times[i], values[i]];
  }
}
