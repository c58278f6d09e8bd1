import { policy } from '../lib/core/policy.js';
import { DequeModel } from './deque-model.js';

/** As dmda, and each worker runs its tasks in order of priority. */
export const dmdas = policy({
  name: 'dmdas',
  description: 'as dmda, with each queue sorted by priority',
  module: import.meta.url,
  predicts: true,
  create: (context) => new DequeModel(context, { dataAware: true, queue: context.priorityQueue }),
});
