import { policy, type PolicyContext } from '../lib/core/policy.js';
import { DequeModel, type WorkerQueue } from './deque-model.js';

/** As dmda, and of the next few tasks in its queue a worker runs the one with least data still to come. */
export const dmdar = policy({
  name: 'dmdar',
  description: 'as dmda, and tasks whose data is ready go first',
  module: import.meta.url,
  predicts: true,
  create: (context) => new DequeModel(context, { dataAware: true, queue: () => readyFirst(context) }),
});

/** Looking at a whole queue would make each pop as slow as the queue is long. */
const WINDOW = 16;

/** Not safe by itself: `DequeModel` calls it under its lock. */
function readyFirst(context: PolicyContext): WorkerQueue {
  const rest = context.queue();
  /** A count, then the oldest tasks in order. */
  const window = context.int32(1 + WINDOW);

  /** Its place in the window, or 0. */
  function readiest(worker: number): number {
    for (let task; window[0] < WINDOW && (task = rest.pop(worker)) !== undefined;) window[++window[0]] = task;
    let best = 0;
    let least = Infinity;
    for (let i = 1; i <= window[0] && least > 0; i++) {
      const transfer = context.canRun(window[i], worker)
        ? context.forecast.transfer(window[i], worker)
        : Infinity;
      if (transfer < least) [best, least] = [i, transfer];
    }
    return best;
  }

  return {
    push: (task) => rest.push(task),
    peek(worker) {
      const best = readiest(worker);
      return best === 0 ? rest.peek(worker) : window[best];
    },
    pop(worker) {
      const best = readiest(worker);
      if (best === 0) return rest.pop(worker);
      const task = window[best];
      window.copyWithin(best, best + 1, 1 + window[0]--);
      return task;
    },
  };
}
