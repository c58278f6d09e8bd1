import type { WorkerType } from '../core/workers.js';

/** A task graph with what its tasks cost. Plain data. */
export interface RecordedRun {
  /** How many workers there are of each type. */
  readonly workers: Readonly<Partial<Record<WorkerType, number>>>;
  /** Tasks of one codelet and footprint. `times` has the µs for each type that can run them. */
  readonly kinds: readonly {
    readonly name: string;
    readonly times: Readonly<Partial<Record<WorkerType, number>>>;
  }[];
  /** In submission order. `kind` is -1 for a join, which takes no time and no worker; `after` has indices into this list. */
  readonly tasks: readonly { readonly kind: number; readonly after: readonly number[] }[];
}
