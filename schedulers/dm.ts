import { policy } from '../lib/core/policy.js';
import { DequeModel } from './deque-model.js';

/** Deque model: each task goes to the worker that the performance models say will finish it first. */
export const dm = policy({
  name: 'dm',
  description: 'to the worker that will finish first, by the performance models',
  module: import.meta.url,
  predicts: true,
  create: (context) => new DequeModel(context, { dataAware: false }),
});
