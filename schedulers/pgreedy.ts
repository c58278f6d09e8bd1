import { policy } from '../lib/core/policy.js';
import type { TeamCandidates } from '../lib/core/team.js';
import { eager } from './eager.js';

const idleMembers = ({ idle, max }: TeamCandidates): number => Math.min(idle, max);

/** As eager, and a team is made of the workers that are idle, so that it can start at once. */
export const pgreedy = policy({
  name: 'pgreedy',
  description: 'as eager, and a team gets the workers that are idle',
  module: import.meta.url,
  create: (context) => ({
    ...eager.create(context),
    team(candidates) {
      const best = candidates.reduce((a, b) => (idleMembers(b) > idleMembers(a) ? b : a));
      return best.workers.slice(0, Math.max(best.min, idleMembers(best)));
    },
  }),
});
