import { checkFunction } from '../check.js';
import { invalid, StarpuError } from '../errors.js';
import type { TeamTable } from '../graph/team-table.js';
import type { Team } from '../team.js';
import { isThenable } from './kernels.js';

/** Waits for the other members. False if the barrier is broken. */
export type Barrier = (team: number) => boolean;

function runSingle(action: () => unknown): void {
  const result = action();
  if (!isThenable(result)) return;
  result.then(undefined, () => {});
  throw invalid('the function given to team.single cannot be async: the other members would not wait for it');
}

function teamOf(rank: number, size: number, barrier: () => void, isFirst: () => boolean): Team {
  return Object.freeze({
    rank,
    size,
    barrier,
    single(action: () => void) {
      checkFunction('the argument of team.single', action);
      if (isFirst()) runSingle(action);
      barrier();
    },
  });
}

/** What an ordinary task is. */
export const TEAM_OF_ONE = teamOf(
  0,
  1,
  () => {},
  () => true,
);

/** One member's `context.team`. It must not touch the team's block after `end`, as that is then reused. */
export class Membership {
  readonly view: Team;
  private hasEnded = false;

  constructor(
    private readonly teams: TeamTable,
    private readonly team: number,
    rank: number,
    meet: Barrier,
  ) {
    let singles = 0;
    const barrier = (): void => {
      if (!this.hasEnded && meet(team)) return;
      throw new StarpuError(
        'EDEADLK',
        'a member of the team has ended without coming to this barrier; all must call barrier and single equally often',
      );
    };
    const size = teams.size(team);
    const isFirst = (): boolean => !this.hasEnded && teams.takeSingle(team, singles++);
    this.view = size === 1 ? TEAM_OF_ONE : teamOf(rank, size, barrier, isFirst);
  }

  /** Members start together, so that neither a timeout nor a model counts the wait for a busy one. */
  begin(): boolean {
    if (!this.teams.meet(this.team)) return false;
    if (this.view.rank === 0) this.teams.started(this.team);
    return true;
  }

  end(): void {
    this.hasEnded = true;
    this.teams.ended(this.team);
    this.teams.break(this.team);
  }
}
