import { checkFunction, checkKeys, checkName, show } from './check.js';
import { definePortable } from './portable.js';
import type { TeamCandidates } from './team.js';
import type { WorkerInfo } from './workers.js';

/** A ready task as a policy sees it: a positive 32-bit integer, valid from `push` until the task finishes. */
export type TaskRef = number;

/** A queue in shared memory, safe on every thread. A task can be in one queue at a time. */
export interface TaskQueue {
  push(task: TaskRef): void;
  /** Removes the first task that this worker can run. */
  pop(worker: number): TaskRef | undefined;
  /** What `pop` would return. Look into that task only under a lock of yours that keeps others from popping it. */
  peek(worker: number): TaskRef | undefined;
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

/** What the performance models and the state of the data say, in µs and joules. Undefined means unknown. */
export interface Forecast {
  length(task: TaskRef, worker: number): number | undefined;
  energy(task: TaskRef, worker: number): number | undefined;
  /** To bring what the task reads to the worker's memory node, on idle buses. */
  transfer(task: TaskRef, worker: number): number;
  /** True now and then for a type of worker that is avoided, while calibration would like to time it again. */
  wantsRetry(task: TaskRef, worker: number): boolean;
  /** The length of the task's whole bundle; Infinity if the worker cannot run all of it. */
  bundleLength(task: TaskRef, worker: number): number | undefined;
  bundleWorker(task: TaskRef): number | undefined;
  /** Gives the task's bundle to a worker, unless one has it. Returns that worker. */
  claimBundle(task: TaskRef, worker: number): number;
}

/** The weights of waiting, transfers and energy in a cost, and the watts that the idle machine draws. */
export interface Weights {
  readonly alpha: number;
  readonly beta: number;
  readonly gamma: number;
  readonly idlePower: number;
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
  isBundled(task: TaskRef): boolean;
  /** A number of the policy's own for each task, in single precision. It starts as 0. */
  note(task: TaskRef): number;
  setNote(task: TaskRef, note: number): void;
  /** Knows lengths and energies only if the policy `predicts`. */
  readonly forecast: Forecast;
  readonly weights: Weights;
  /** Has a worker call `pop` again. */
  wake(worker: number): void;
  /** During a `pop` that finds nothing: asks for another after this many µs, even if nothing is pushed. */
  recheck(worker: number, microseconds: number): void;
  /** Microseconds since the runtime started, on one clock for all threads. It may be virtual. */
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
  /** Told of a ready task that is pinned, before the worker can see it. */
  pinned?(task: TaskRef, worker: number): void;
  /**
   * Chooses the members of a team task that has become ready, in order of rank, from one of the candidates.
   * Called on the program's thread. Each member is then a pinned task.
   */
  team?(candidates: readonly TeamCandidates[]): readonly number[];
  /** Called on the worker's thread, around the kernel. */
  started?(task: TaskRef, worker: number): void;
  finished?(task: TaskRef, worker: number): void;
}

export interface Policy {
  readonly name: string;
  readonly description?: string;
  /** As for a codelet: the module that exports this policy. Without it, `create` must be self-contained. */
  readonly module?: string | URL;
  /** Whether it uses the performance models. If so, tasks are timed and models stored. */
  readonly predicts?: boolean;
  /** Called once on every thread, first on the program's. */
  create(context: PolicyContext): Scheduler;
}

export function policy(definition: Policy): Policy {
  checkKeys('the definition of a policy', definition, [
    'name',
    'description',
    'module',
    'predicts',
    'create',
  ]);
  checkFunction(`create of policy ${show(checkName('a policy', definition.name))}`, definition.create);
  return definePortable('policy', { ...definition }, ['create']);
}
