import { policy } from '../lib/core/policy.js';

/** Deals each task to one of the workers that can run it, at random and for good. A baseline for other policies. */
export const random = policy({
  name: 'random',
  description: 'each task goes to a worker drawn at random',
  module: import.meta.url,
  create(context) {
    const queues = context.workers.map(() => context.queue());
    return {
      push(task) {
        // Ends, because a task that no worker can run is refused at submission.
        for (;;) {
          const worker = Math.floor(context.random() * queues.length);
          if (!context.canRun(task, worker)) continue;
          queues[worker].push(task);
          return worker;
        }
      },
      pop: (worker) => queues[worker].pop(worker),
    };
  },
});
