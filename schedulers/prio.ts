import { policy } from '../lib/core/policy.js';

/** One queue that every worker draws from, in order of priority and then of submission. */
export const prio = policy({
  name: 'prio',
  description: 'one shared queue, sorted by priority',
  module: import.meta.url,
  create(context) {
    const queue = context.priorityQueue();
    return {
      push(task) {
        queue.push(task);
        return 'any';
      },
      pop: (worker) => queue.pop(worker),
      keep: (_task, worker) => queue.isEmpty(worker),
    };
  },
});
