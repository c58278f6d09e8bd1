import { policy } from '../lib/core/policy.js';

/**
 * Work stealing (Blumofe and Leiserson, 1999). A worker keeps the tasks that it makes ready and runs the
 * newest, whose data is still in its cache. When it has none it takes from the program's queue, and then
 * steals the oldest task of another worker, which is likely to lead to the most further work.
 */
export const ws = policy({
  name: 'ws',
  description: 'work stealing: a queue for each worker, idle workers steal',
  module: import.meta.url,
  create(context) {
    const submitted = context.queue();
    const queues = context.workers.map(() => context.queue());
    return {
      push(task, from) {
        (from < 0 ? submitted : queues[from]).push(task);
        return 'any';
      },
      pop(worker) {
        let task = queues[worker].popNewest(worker) ?? submitted.pop(worker);
        for (let step = 1; task === undefined && step < queues.length; step++) {
          task = queues[(worker + step) % queues.length].pop(worker);
        }
        return task;
      },
      keep: () => true,
    };
  },
});
