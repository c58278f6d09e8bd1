import { checkFunction, checkKeys, checkName, show } from './check.js';
import { definePortable } from './portable.js';
import type { WorkerInfo } from './workers.js';

/** A ready task as a policy sees it: a positive 32-bit integer, valid from `push` until the task finishes. */
export type TaskRef = number;

/** A queue in shared memory, safe on every thread. A task can be in one queue at a time. */
export interface TaskQueue {
  push(task: TaskRef): void;
  /** Removes the first task that this worker can run. */
  pop(worker: number): TaskRef | undefined;
  /** Whether `pop` would find nothing for this worker. Another thread may change that at once. */
  isEmpty(worker: number): boolean;
}

export interface TaskDeque extends TaskQueue {
  /** Removes the last task that this worker can run. */
  popNewest(worker: number): TaskRef | undefined;
}

export interface Lock {
  lock(): void;
  unlock(): void;
}

/**
 * All that a policy knows of the runtime. The five functions that make shared state may be called only
 * during `create`, and every thread must make the same calls in the same order: that is how they meet.
 */
export interface PolicyContext {
  readonly workers: readonly WorkerInfo[];
  /** First in, first out. */
  queue(): TaskDeque;
  /** Highest priority first, and in submission order among equals. */
  priorityQueue(): TaskQueue;
  /** Zeroed, and the same memory on every thread. */
  int32(length: number): Int32Array;
  float64(length: number): Float64Array;
  mutex(): Lock;

  canRun(task: TaskRef, worker: number): boolean;
  priority(task: TaskRef): number;
  codeletName(task: TaskRef): string;
  /** Microseconds since the runtime started, on one clock for all threads. */
  now(): number;
  /** Uniform in [0, 1), from a generator with a fixed seed. */
  random(): number;
}

/** One thread's instance of a policy. Pinned tasks go straight to their worker, and never through `push`. */
export interface Scheduler {
  /**
   * Takes a task that has become ready, on the thread of worker `from`, or of the program if that is -1.
   * The result says whom to wake: the worker that the task is meant for, or `'any'` if every worker that can
   * run it would find it. Without a result all of them are woken, which is always right but slower.
   */
  push(task: TaskRef, from: number): number | 'any' | void;
  /** The next task for this worker, on its thread. An idle worker calls this many times before it sleeps. */
  pop(worker: number): TaskRef | undefined;
  /** Whether the worker that made this task ready should run it next, without `push` and `pop`. */
  keep?(task: TaskRef, worker: number): boolean;
  /** Called on the worker's thread, around the kernel. */
  started?(task: TaskRef, worker: number): void;
  finished?(task: TaskRef, worker: number): void;
}

export interface Policy {
  readonly name: string;
  readonly description?: string;
  /** As for a codelet: the module that exports this policy. Without it, `create` must be self-contained. */
  readonly module?: string | URL;
  /** Called once on every thread, first on the program's. */
  create(context: PolicyContext): Scheduler;
}

export function policy(definition: Policy): Policy {
  checkKeys('the definition of a policy', definition, ['name', 'description', 'module', 'create']);
  checkFunction(`create of policy ${show(checkName('a policy', definition.name))}`, definition.create);
  return definePortable('policy', { ...definition }, ['create']);
}
