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
    if (signal.aborted) return this.abort(task, control, signal);
    let subscription = this.subscriptions.get(signal);
    if (!subscription) {
      const tasks = new Map<TaskNode, number>();
      const listener = (): void => {
        // What has finished by now is not cancelled.
        this.ledger.collect();
        for (const [pending, own] of tasks) this.abort(pending, own, signal);
      };
      signal.addEventListener('abort', listener, { once: true });
      this.subscriptions.set(signal, (subscription = { tasks, listener }));
    }
    subscription.tasks.set(task, control);
  }

  ended(task: TaskNode, signal: AbortSignal): void {
    const offered = this.offered.get(task);
    this.offered.delete(task);
    if (offered !== undefined && offered.id === task.failure?.id)
      task.failure = this.announce(offered, signal);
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
    return workers.map(({ id }) => id).filter((id) => isExpired(activity.running(id)));
  }

  /** A signal may outlive the runtime. */
  close(): void {
    for (const [signal, { listener }] of this.subscriptions) signal.removeEventListener('abort', listener);
    this.subscriptions.clear();
  }

  private abort(task: TaskNode, control: number, signal: AbortSignal): void {
    const { controls, tasks, spoilage } = this.machine;
    const failure: Failure = {
      id: spoilage.newFailure(),
      task: task.id,
      error: new StarpuError('ECANCELED', `${task} was cancelled by its signal`, { cause: signal.reason }),
    };
    this.ledger.failures.remember(failure);
    if (!controls.abort(control, failure.id)) return void this.offered.set(task, failure);
    tasks.fail(task.record, failure.id);
    this.ledger.failEarly(task, this.announce(failure, signal));
  }

  private announce(failure: Failure, signal: AbortSignal): Failure {
    const first = this.firsts.get(signal);
    if (first !== undefined && this.ledger.failures.isUntold(first)) {
      failure.toldWith = first;
    } else {
      this.firsts.set(signal, failure.error);
      this.ledger.failures.add(failure);
    }
    return failure;
  }
}
