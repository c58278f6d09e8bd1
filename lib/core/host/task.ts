import type { StarpuError } from '../errors.js';
import type { TeamSize } from '../team.js';
import type { Failure } from './failures.js';
import type { TaskProfile } from './profile.js';

/** A submitted task. */
export interface Task<Result = unknown> {
  /** Grows with the order of submission. */
  readonly id: number;
  /** Once its end is known to the program, if it was submitted while profiling was on, and ran. */
  readonly profile: TaskProfile | undefined;
  /** The kernel's return value. Rejects if the task failed or was cancelled. */
  wait(): Promise<Result>;
}

/** A name for a task, which others may wait for before it is submitted. */
export type Tag = string | number | bigint;

export interface TaskOptions<Result = unknown> {
  /** A 32-bit integer; higher goes first, as far as the policy heeds it. Default: 0. */
  priority?: number;
  /** Tasks and tags that must have succeeded first. */
  after?: readonly (Task | Tag)[];
  tag?: Tag;
  /** The id of the one worker that may run it. */
  worker?: number;
  /** Called on the program's thread once the task has ended. */
  callback?: (error: StarpuError | undefined, result: Result) => unknown;
  /** Cancels the task if it has not started. A running kernel sees the request in `context.signal`. */
  signal?: AbortSignal;
  /** The milliseconds that one run of the kernel may take. Then its thread is ended. */
  timeout?: number;
  /** How often to run the kernel again if it throws, times out or kills its thread, each time on its data as it was at first. */
  retries?: number;
  /** Runs the kernel on several workers of one type at once. Each finds its rank in `context.team`. */
  team?: TeamSize;
}

/** What only some tasks need, kept apart so that the others stay small. */
export interface Hooks {
  waiter?: { promise: Promise<unknown>; resolve(result: unknown): void; reject(error: unknown): void };
  callback?: (error: StarpuError | undefined, result: unknown) => unknown;
  /** Of an acquire or a team task: its turn has come. */
  granted?: () => void;
  /** Of a team task that has been granted: its signal offers it this failure. */
  aborted?: (failure: number) => void;
  /** Those that take its result, once it has ended. */
  takers?: (() => void)[];
  /** It has ended, and no worker needs what it used. */
  ended?: (failure: Failure | undefined) => void;
  /** `waitForAll` does not wait for it, because only the program can finish it. */
  background?: boolean;
}

export interface TaskOwner {
  /** Whether edges from tasks that have ended are of interest. */
  readonly isObserved: boolean;
  wait(task: TaskNode): Promise<unknown>;
}

/** The program's side of a task, also of the runtime's own joins, acquires and tags. */
export class TaskNode implements Task {
  /** Its address in the heap, or 0 once it has been collected. */
  record = 0;
  /** Marks it as a predecessor of the task being built, to link it only once. */
  stamp = 0;
  settled = false;
  result: unknown = undefined;
  failure: Failure | undefined = undefined;
  /** Takes no room until it is set. */
  profile: TaskProfile | undefined;

  constructor(
    readonly owner: TaskOwner,
    readonly id: number,
    /** Such as "codelet 'gemm'". */
    readonly label: string,
    public hooks: Hooks | undefined,
  ) {}

  wait(): Promise<unknown> {
    return this.owner.wait(this);
  }

  toString(): string {
    return `task ${this.id} (${this.label})`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `[${this}]`;
  }
}
