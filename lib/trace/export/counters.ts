import { Role, type Trace } from '../trace.js';

/** Each counts the tasks that are between two of their moments. */
export const COUNTERS = [
  { name: 'Ready tasks', from: 'ready', to: 'started' },
  { name: 'Submitted tasks', from: 'submitted', to: 'ended' },
] as const;

/** The count at time 0, and at each later time at which it changes. */
export function* stepsOf(
  { tasks }: Trace,
  { from, to }: (typeof COUNTERS)[number],
): Generator<[time: number, count: number]> {
  const [ups, downs] = [from, to].map((column) =>
    tasks[column].filter((_, row) => tasks.role[row] === Role.Kernel).sort(),
  );
  let up = 0;
  let down = 0;
  let last;
  for (let time = 0; time < Infinity; time = Math.min(ups[up] ?? Infinity, downs[down] ?? Infinity)) {
    while (ups[up] <= time) up++;
    while (downs[down] <= time) down++;
    if (up - down !== last) yield [time, (last = up - down)];
  }
}
