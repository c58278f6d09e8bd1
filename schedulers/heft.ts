import { policy } from '../lib/core/policy.js';
import { DequeModel } from './deque-model.js';

/** As dmda, and the tasks of a bundle all go to the worker that will finish the whole bundle first. */
export const heft = policy({
  name: 'heft',
  description: 'as dmda, and keeps bundles of tasks on one worker',
  module: import.meta.url,
  predicts: true,
  create: (context) => new DequeModel(context, { dataAware: true, bundles: true }),
});
