import { StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import type { Failure } from './failures.js';
import type { Ledger } from './ledger.js';
import type { TaskNode, TaskOptions } from './task.js';

/** The pending tasks of one signal, with their controls. They share one listener. */
interface Subscription {
  readonly tasks: Map<TaskNode, number>;
  readonly listener: () => void;
}

/** The program's side of `signal`, `timeout` and `retries`. */
export class Controls {
  private readonly subscriptions = new Map<AbortSignal, Subscription>();
  /** The first task that each signal has cancelled. To hear of one of them is to hear of all. */
  private readonly firsts = new WeakMap<AbortSignal, StarpuError>();
  /** Of running tasks that have been asked to give way. */
  private readonly offered = new Map<TaskNode, Failure>();

  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
  ) {}

  /** 0 for a task that needs none. The caller frees the block once the task has ended. */
  create({ signal, timeout = Infinity, retries = 0 }: TaskOptions): number {
    if (signal === undefined && timeout === Infinity && retries === 0) return 0;
    return this.machine.controls.create(retries, timeout * 1e3);
  }

  /** Before the task is committed. */
  subscribe(task: TaskNode, control: number, signal: AbortSignal): void {
    if (signal.aborted) return this.abort(task, control, signal, true);
    let subscription = this.subscriptions.get(signal);
    if (!subscription) {
      const tasks = new Map<TaskNode, number>();
      const listener = (): void => {
        // What has finished by now is not cancelled.
        this.ledger.collect();
        for (const [pending, own] of tasks) this.abort(pending, own, signal, false);
      };
      signal.addEventListener('abort', listener, { once: true });
      this.subscriptions.set(signal, (subscription = { tasks, listener }));
    }
    subscription.tasks.set(task, control);
  }

  ended(task: TaskNode, signal: AbortSignal): void {
    this.offered.delete(task);
    const subscription = this.subscriptions.get(signal);
    if (!subscription?.tasks.delete(task) || subscription.tasks.size > 0) return;
    signal.removeEventListener('abort', subscription.listener);
    this.subscriptions.delete(signal);
  }

  /** The failures that no record names yet, but may. */
  offeredFailures(): number[] {
    return Array.from(this.offered.values(), ({ id }) => id);
  }

  /** The workers whose kernel has just been found to be past its timeout. Their threads must be ended. */
  expire(): number[] {
    const { workers, activity, tasks, controls } = this.machine;
    const isExpired = (task: number): boolean =>
      task !== 0 && tasks.control(task) !== 0 && controls.expire(tasks.control(task));
    // A thread that is dying anyway failed for a reason of its own, and its pool may already hold the next one.
    return workers
      .map(({ id }) => id)
      .filter((id) => !activity.isDead(id) && isExpired(activity.running(id)));
  }

  /** A signal may outlive the runtime. */
  close(): void {
    for (const [signal, { listener }] of this.subscriptions) signal.removeEventListener('abort', listener);
    this.subscriptions.clear();
  }

  /** A task that `isLate` was submitted after the abort, and is news even to a program that has heard of the others. */
  private abort(task: TaskNode, control: number, signal: AbortSignal, isLate: boolean): void {
    const { controls, tasks, spoilage } = this.machine;
    const failure: Failure = {
      id: spoilage.newFailure(),
      task: task.id,
      error: cancelledBy(signal, task),
    };
    this.ledger.failures.remember(failure);
    if (!controls.abort(control, failure.id)) return this.offer(task, failure, signal);
    tasks.fail(task.record, failure.id);
    this.announce(failure, signal, isLate);
    this.ledger.failEarly(task, failure);
  }

  /** A successor that it cancels may be collected before the task itself, so its own end is too late to announce it. */
  private offer(task: TaskNode, failure: Failure, signal: AbortSignal): void {
    this.offered.set(task, failure);
    task.hooks?.aborted?.(failure.id);
    failure.taken = () => {
      failure.taken = undefined;
      this.announce(failure, signal, false);
    };
  }

  private announce(failure: Failure, signal: AbortSignal, isLate: boolean): void {
    const first = this.firsts.get(signal);
    if (first !== undefined && (!isLate || this.ledger.failures.isUntold(first))) {
      failure.toldWith = first;
    } else {
      this.firsts.set(signal, failure.error);
      this.ledger.failures.add(failure);
    }
  }
}

/** Without a stack, which would take several times the memory of the task. The signal's reason has one. */
function cancelledBy(signal: AbortSignal, task: TaskNode): StarpuError {
  const { stackTraceLimit } = Error;
  const cause: unknown = signal.reason;
  Reflect.set(Error, 'stackTraceLimit', 0);
  const error = new StarpuError('ECANCELED', `${task} was cancelled by its signal`, { cause });
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return error;
}
