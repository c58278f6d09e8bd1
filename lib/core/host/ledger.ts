import { invalid, StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Flag } from '../graph/task-table.js';
import { summarize } from '../threads/thrown.js';
import { Tag, ValueReader } from '../threads/values.js';
import { cancellation, type Failure, type Failures } from './failures.js';
import { type Hooks, TaskNode, type TaskOwner } from './task.js';
import type { Profiler } from './profiler.js';

export interface LedgerHost {
  /** Takes in the reports that workers have sent so far. */
  drain(): void;
  /** Callbacks have run, so a wait for all tasks may be over. */
  progressed(): void;
}

/** The records whose cache misses are left to overlap. */
const BATCH = 32;
const SETTLED = Promise.resolve();

/** The tasks in the graph, as the program sees them: collects the finished ones and tells whoever waits. */
export class Ledger implements TaskOwner {
  /** Tasks that `waitForAll` waits for, until their callbacks have run. */
  outstanding = 0;
  /** The same without those that have only their callback to come. */
  unfinished = 0;
  /** Those of them that `failEarly` was called for. */
  withdrawn = 0;
  /** Tasks of any kind that have ended so far. */
  settled = 0;
  /** All tasks that have a record. */
  size = 0;
  /** Tasks that get on only when this thread collects: teams, and those that wait for results as arguments. */
  relayed = 0;
  isObserved = false;
  /** Once set, the tasks that are left will never be collected, and waiting for one rejects with this. */
  abandoned: StarpuError | undefined;
  /** Results that came by report, by record. */
  readonly postedResults = new Map<number, unknown>();
  private readonly nodes: (TaskNode | undefined)[] = [];
  private readonly values: ValueReader;
  private readonly finished: number[] = [];
  private callbacks: TaskNode[] = [];
  private reportsSeen = 0;
  /** Waits that have ended, but whose reactions have not had their turn. */
  private answered = 0;
  private readonly resetAnswered = (): void => void (this.answered = 0);

  constructor(
    private readonly machine: Machine,
    readonly failures: Failures,
    private readonly profiler: Profiler,
    private readonly host: LedgerHost,
  ) {
    this.values = new ValueReader(machine.heap.words, machine.directory);
  }

  enter(node: TaskNode): void {
    const index = this.machine.heap.numberOf(node.record);
    // Filled in order: an array with a far-off index turns into a slow dictionary.
    while (this.nodes.length < index) this.nodes.push(undefined);
    this.nodes[index] = node;
    this.size++;
    if (node.hooks?.background === true) return;
    this.outstanding++;
    this.unfinished++;
  }

  nodeOf(record: number): TaskNode {
    return this.nodes[this.machine.heap.numberOf(record)]!;
  }

  pending(): TaskNode[] {
    return this.nodes.filter((node) => node !== undefined);
  }

  /** The tasks that take memory: those with a record, and those whose end a loop that never yields has yet to see. */
  get load(): number {
    return this.size + this.outstanding - this.unfinished + this.answered;
  }

  get isAwaited(): boolean {
    return this.size > 0 && this.nodes.some((node) => node?.hooks?.waiter !== undefined);
  }

  /** The task will never start. Whoever waits is told now, though it ends only in its turn. */
  failEarly(node: TaskNode, failure: Failure): void {
    const { hooks } = node;
    node.failure = failure;
    hooks?.waiter?.reject(this.tell(node));
    this.withdrawn++;
    if (!hooks) return;
    const { callback } = hooks;
    hooks.waiter = hooks.callback = undefined;
    if (!callback) return;
    this.outstanding++;
    this.queueCallback(Object.assign(new TaskNode(this, node.id, node.label, { callback }), { failure }));
  }

  wait(node: TaskNode): Promise<unknown> {
    if (node.failure) return Promise.reject(this.tell(node));
    if (!node.settled && this.abandoned) return Promise.reject(this.abandoned);
    this.watch(node);
    if (!node.settled) return ((node.hooks ??= {}).waiter ??= newWaiter()).promise;
    return node.failure ? Promise.reject(this.tell(node)) : Promise.resolve(node.result);
  }

  /** `action` may run at once, or inside a collection. */
  whenEnded(node: TaskNode, action: () => void): void {
    this.watch(node);
    if (node.settled) action();
    else ((node.hooks ??= {}).takers ??= []).push(action);
  }

  /** Frees the records of finished tasks. Runs none of the user's code, so it is safe in the middle of a submit loop. */
  collect(): void {
    if (this.abandoned) return;
    const { outbox, tasks } = this.machine;
    const { finished } = this;
    const count = outbox.takeRoutine(finished);
    // Urgent last: a task is pushed before its successors run, so none of them can be seen without it.
    const urgent = outbox.urgent.isEmpty() ? 0 : outbox.urgent.takeOldestFirst();
    this.readReports();
    for (let record = urgent, next; record !== 0; record = next) {
      next = tasks.next(record);
      if (tasks.isClosed(record)) this.reclaim(record);
      else this.nodeOf(record).hooks!.granted!();
    }
    // Newest first, so that records are used again in the order in which they were.
    for (let end = count; end > 0; end -= BATCH) {
      const start = Math.max(0, end - BATCH);
      // Stores that only fetch: a stamp means nothing between two submissions.
      for (let i = start; i < end; i++) {
        tasks.prefetch(finished[i]);
        this.nodeOf(finished[i]).stamp = 0;
      }
      for (let i = end - 1; i >= start; i--) this.reclaim(finished[i]);
    }
  }

  /** Ends the waits for tasks with `error`, and leaves the tasks as they are. Returns whether there were any. */
  interruptWaits(error: StarpuError): boolean {
    const waiting = this.pending().filter((node) => node.hooks?.waiter);
    for (const { hooks } of waiting) {
      hooks!.waiter!.reject(error);
      hooks!.waiter = undefined;
    }
    return waiting.length > 0;
  }

  private reclaim(record: number): void {
    const { heap } = this.machine;
    const index = heap.numberOf(record);
    const node = this.nodes[index]!;
    if (!node.settled) this.settle(node);
    node.record = 0;
    this.nodes[index] = undefined;
    this.size--;
    heap.free(record);
  }

  private watch(node: TaskNode): void {
    if (node.settled || this.machine.tasks.watch(node.record)) return;
    // It has just finished, but may not be in the outbox yet. Its predecessors' callbacks come first.
    this.collect();
    if (!node.settled) this.settle(node);
  }

  private readReports(): void {
    const count = this.machine.outbox.reportCount();
    if (count === this.reportsSeen) return;
    this.reportsSeen = count;
    this.host.drain();
  }

  private settle(node: TaskNode): void {
    const { tasks, heap } = this.machine;
    const { record, hooks } = node;
    const failure = tasks.failure(record);
    const tag: Tag = tasks.has(record, Flag.HasResult) ? heap.words[tasks.resultAt(record)] : Tag.Undefined;
    if (failure !== 0) {
      this.readReports();
      if (node.failure) this.withdrawn--;
      else node.failure = this.failures.get(failure);
    } else if (tag === Tag.Posted) {
      this.readReports();
      node.result = this.postedResults.get(record);
      if (!this.postedResults.delete(record)) this.loseResult(node);
    } else if (tag !== Tag.Undefined) {
      node.result = this.values.read(tasks.resultAt(record));
    }
    node.settled = true;
    this.settled++;
    if (hooks?.background !== true) this.unfinished--;
    this.profiler.ended(node);
    if (hooks === undefined) this.outstanding--;
    else this.runHooks(node, hooks);
  }

  private loseResult(node: TaskNode): void {
    const error = invalid(`${node} failed: its result is nested too deeply to be read on this thread`);
    node.failure = { id: this.machine.spoilage.newFailure(), task: node.id, error };
    this.failures.add(node.failure);
  }

  private runHooks(node: TaskNode, hooks: Hooks): void {
    hooks.ended?.(node.failure);
    if (hooks.takers) for (const taker of hooks.takers) taker();
    if (hooks.callback) {
      // Queued ahead of the promise below, so whoever awaits the task finds that its callback has run.
      this.queueCallback(node);
    } else {
      node.hooks = undefined;
      if (!hooks.background) this.outstanding--;
    }
    if (!hooks.waiter) return;
    if (this.answered++ === 0) void SETTLED.then(this.resetAnswered);
    if (node.failure) hooks.waiter.reject(this.tell(node));
    else hooks.waiter.resolve(node.result);
  }

  private queueCallback(node: TaskNode): void {
    if (this.callbacks.push(node) === 1) queueMicrotask(() => this.runCallbacks());
  }

  private runCallbacks(): void {
    // A callback that submits may collect more tasks, which then join this very list.
    for (const node of this.callbacks) {
      const { callback } = node.hooks!;
      node.hooks = undefined;
      const failed = (cause: unknown): void =>
        this.failures.addUntold(
          new StarpuError('ETASK', `the callback of ${node} threw ${summarize(cause)}`, { cause }),
        );
      try {
        const returned = callback!(errorOf(node), node.result);
        if (returned instanceof Promise) returned.catch(failed);
      } catch (thrown) {
        failed(thrown);
      }
      this.outstanding--;
    }
    this.callbacks = [];
    this.host.progressed();
  }

  private tell(node: TaskNode): StarpuError | undefined {
    this.failures.tell(node.failure!);
    return errorOf(node);
  }
}

function errorOf(node: TaskNode): StarpuError | undefined {
  const { failure } = node;
  return failure === undefined || failure.task === node.id
    ? failure?.error
    : cancellation(String(node), failure);
}

export function newWaiter(): NonNullable<Hooks['waiter']> {
  let resolve!: (result: unknown) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise((onResult, onError) => {
    resolve = onResult;
    reject = onError;
  });
  return { promise, resolve, reject };
}
