import { policy } from '../lib/core/policy.js';
import type { TeamCandidates } from '../lib/core/team.js';
import type { Loads } from './cost.js';
import { DequeModel } from './deque-model.js';

/** As heft, and a team gets the type, size and workers with which it should end first. */
export const pheft = policy({
  name: 'pheft',
  description: 'as heft, and a team gets the size and workers that will finish first',
  module: import.meta.url,
  predicts: true,
  create(context) {
    const model = new DequeModel(context, { dataAware: true, bundles: true });
    const team = (candidates: readonly TeamCandidates[]): number[] =>
      earliest(candidates, model, context.now());
    return Object.assign(model, { team });
  },
});

/**
 * A team starts when its last member is free, so the best of each size is the workers that are free first.
 * The largest size of unknown length comes before all others. Among equal ends the smaller team wins.
 * The loads are read without their lock: they are predictions, and change as soon as it is released.
 */
function earliest(candidates: readonly TeamCandidates[], loads: Loads, now: number): number[] {
  const options = candidates.flatMap(({ workers, min, max, length }) => {
    const queue = workers
      .map((id) => ({ id, free: loads.freeAt(id, now), pending: loads.pending(id) }))
      .sort((a, b) => a.free - b.free || a.pending - b.pending);
    return Array.from({ length: max - min + 1 }, (_, index) => {
      const size = min + index;
      const { free, pending } = queue[size - 1];
      return { queue, size, pending, end: free + (length(size) ?? NaN) };
    });
  });
  const unknown = options.filter(({ end }) => Number.isNaN(end));
  const [{ queue, size }] =
    unknown.length > 0
      ? unknown.sort((a, b) => b.size - a.size || a.pending - b.pending)
      : options.sort((a, b) => a.end - b.end || a.size - b.size);
  return queue.slice(0, size).map(({ id }) => id);
}
