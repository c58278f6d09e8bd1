import type { WorkerType } from './workers.js';

/** How many workers run a task together: so many, a range for the policy to choose from, or any number. */
export type TeamSize = number | 'any' | { readonly min?: number; readonly max?: number };

/** The workers that run one task together, as one of them sees it. */
export interface Team {
  /** From 0 to `size - 1`. */
  readonly rank: number;
  readonly size: number;
  /** Blocks until every member has called it. Throws if one has ended instead. */
  barrier(): void;
  /** The first member to get here runs `action`, which cannot be async. Then all meet at a barrier. */
  single(action: () => void): void;
}

/** The workers of one type that could be a task's team. */
export interface TeamCandidates {
  readonly type: WorkerType;
  /** Their ids: the idle ones first, then those that the fewest teams wait for. */
  readonly workers: readonly number[];
  /** How many of them are idle. */
  readonly idle: number;
  /** The sizes that are allowed. `max` is at most the number of workers. */
  readonly min: number;
  readonly max: number;
  /** The µs that a team of this size would take, if the policy `predicts` and that is known. */
  length(size: number): number | undefined;
}
