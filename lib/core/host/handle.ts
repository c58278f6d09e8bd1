import type { Codelet } from '../codelet.js';
import type { ArrayType } from '../data/arrays.js';
import type { Filter } from '../data/filter.js';
import type { Shape } from '../data/interface.js';
import type { ReplicaState } from '../graph/coherence.js';
import type { Task } from './task.js';

export type AcquireMode = 'r' | 'w' | 'rw';

export interface ReductionMethods<View> {
  /** Modes `['w']`: sets its buffer to the neutral value. */
  init: Codelet<[View], undefined>;
  /** Modes `['rw', 'r']`: folds its second buffer into its first. Must be associative and commutative. */
  combine: Codelet<[View, View], undefined>;
}

/** Registered data, or a part of it. `View` is what a kernel gets for it. */
export interface Handle<View = unknown> {
  /** The name of its interface, such as `'matrix'`. */
  readonly kind: string;
  readonly shape: Shape<View>;
  /** The constructor of its first array. */
  readonly type: ArrayType;
  /** Where its first array starts, in elements from the start of the registered one. */
  readonly offset: number;
  /** The handle that this is a part of. */
  readonly parent: Handle | undefined;
  /** Whether tasks on it are ordered by their access modes. Setting it also sets its parts'. Default: true. */
  sequentialConsistency: boolean;
  /** Memory nodes that get a copy after each write. Setting it also sets its parts'. Default: none. */
  writeThrough: readonly number[];

  /** Its state on each memory node, as of now. */
  states(): ReplicaState[];
  /** Makes it valid on a memory node, in its turn among the tasks, as a reader. */
  prefetch(memoryNode: number): Task<undefined>;
  /** Returns the parts at once. They and this handle may be used in any order, and a handle may have several partitions. */
  partition<Part = never>(filter: Filter<View, Part>): Handle<[Part] extends [never] ? View : Part>[];
  /** Drops the partition that these parts belong to, or every partition, once the tasks on them have run. */
  unpartition(parts?: readonly Handle[]): void;
  /** Needed before a `'redux'` access. */
  setReduction(methods: ReductionMethods<View>): void;
  /** Gives the program the data, in its turn among the tasks, until `release`. */
  acquire(mode: AcquireMode): Promise<View>;
  release(): void;
  /** Declares the content worthless, in its turn among the tasks. The next access must write it. */
  invalidate(): void;
  /** Waits for the tasks on it, and gives the memory back to the program. */
  unregister(): Promise<void>;
}
