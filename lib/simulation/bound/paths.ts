import { StarpuError } from '../../core/errors.js';
import { JOIN, type Workload } from './workload.js';

/** Task indices, each after its predecessors. Submission order will not do: a tag can name a later task. */
export function topologicalOrder({ tasks }: Workload): Int32Array {
  const unplacedSuccessors = new Int32Array(tasks.length);
  for (const task of tasks) for (const before of task.after) unplacedSuccessors[before]++;

  // Filled from the end, which needs no lists of successors. The filled part doubles as the queue.
  const order = new Int32Array(tasks.length);
  let first = tasks.length;
  for (let index = tasks.length - 1; index >= 0; index--) {
    if (unplacedSuccessors[index] === 0) order[--first] = index;
  }
  for (let next = tasks.length - 1; next >= first; next--) {
    for (const before of tasks[order[next]].after) {
      if (--unplacedSuccessors[before] === 0) order[--first] = before;
    }
  }
  if (first > 0) {
    throw new StarpuError(
      'EDEADLK',
      'some tasks of the run wait for each other in a cycle, so it has no schedule',
    );
  }
  return order;
}

/** The longest chain of dependencies, with each task on its fastest type. */
export function criticalPathOf(workload: Workload): number {
  const ends = new Float64Array(workload.tasks.length);
  let longest = 0;
  for (const index of topologicalOrder(workload)) {
    const { kind, after } = workload.tasks[index];
    let start = 0;
    for (const before of after) start = Math.max(start, ends[before]);
    ends[index] = kind === JOIN ? start : start + workload.kinds[kind].fastest;
    longest = Math.max(longest, ends[index]);
  }
  return longest;
}
