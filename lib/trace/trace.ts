/** A recorded run, as every reader of traces sees it. Times are microseconds since `init`. */
import type { WorkerInfo } from '../core/workers.js';

export const enum Role {
  /** A task with a codelet. Only these count as "tasks" for the user. */
  Kernel,
  /** A join, a tag, a fetch, or a switch between a handle and its parts: it only passes dependencies on. */
  Internal,
  /** An acquire: the program held the data from `started` to `ended`. */
  Hold,
}

export const enum Outcome {
  Done,
  Failed,
  Cancelled,
}

/** Rows, stored by column, so that millions fit in memory. */
export type Table<Column extends string> = { readonly count: number } & Readonly<
  Record<Column, Float64Array>
>;

/**
 * `name` is an index into `Trace.names`. `worker` is -1 for what ran on none, and then `started` equals `ready`.
 * Always: submitted ≤ ready ≤ started ≤ ended.
 */
export const TASK_COLUMNS = [
  'id',
  'role',
  'name',
  'worker',
  'outcome',
  'submitted',
  'ready',
  'started',
  'ended',
] as const;
/** `to` waited for `from`. */
export const EDGE_COLUMNS = ['from', 'to'] as const;
/** `from` and `to` are memory nodes, and one of them is 0. Transfers on one bus may overlap. */
export const TRANSFER_COLUMNS = ['from', 'to', 'bytes', 'started', 'ended'] as const;
/** A chain of `jobs` that an SPE walked. */
export const CHAIN_COLUMNS = ['worker', 'jobs', 'started', 'ended'] as const;

export interface TraceHeader {
  readonly clock: 'real' | 'virtual';
  readonly policy: string;
  readonly workers: readonly WorkerInfo[];
  /** The names of the memory nodes, by id. */
  readonly memoryNodes: readonly string[];
}

export interface Trace extends TraceHeader {
  /** False if the process died before the file was closed. What was written until then is here. */
  readonly isComplete: boolean;
  /** Of codelets, and of what internal tasks and holds are. Any text at all. */
  readonly names: readonly string[];
  /** The tasks that ended, by ascending id. Ids may have gaps. */
  readonly tasks: Table<(typeof TASK_COLUMNS)[number]>;
  /** Rows of `tasks`, not ids. There is no cycle, but a tag may lead to an earlier row. */
  readonly edges: Table<(typeof EDGE_COLUMNS)[number]>;
  /** These two are in no particular order. */
  readonly transfers: Table<(typeof TRANSFER_COLUMNS)[number]>;
  readonly chains: Table<(typeof CHAIN_COLUMNS)[number]>;
}
