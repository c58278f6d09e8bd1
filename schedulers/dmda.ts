import { policy } from '../lib/core/policy.js';
import { DequeModel } from './deque-model.js';

/** As dm, and it also weighs transfers and energy. */
export const dmda = policy({
  name: 'dmda',
  description: 'as dm, and data aware: weighs transfers and energy',
  module: import.meta.url,
  predicts: true,
  create: (context) => new DequeModel(context, { dataAware: true }),
});
