import { policy } from '../lib/core/policy.js';

/** One queue that every worker draws from. Tasks with a positive priority have their own, which is served first. */
export const eager = policy({
  name: 'eager',
  description: 'one shared queue; positive priorities go first',
  module: import.meta.url,
  create(context) {
    const urgent = context.queue();
    const normal = context.queue();
    return {
      push(task) {
        (context.priority(task) > 0 ? urgent : normal).push(task);
        return 'any';
      },
      pop: (worker) => urgent.pop(worker) ?? normal.pop(worker),
      keep: (task, worker) =>
        urgent.isEmpty(worker) && (context.priority(task) > 0 || normal.isEmpty(worker)),
    };
  },
});
