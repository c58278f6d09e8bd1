import { StarpuError } from '../errors.js';
import type { Machine } from '../graph/machine.js';
import { Edge, Flag, Kind } from '../graph/task-table.js';
import type { Access } from '../modes.js';
import { NO_WORKER } from '../workers.js';
import type { Ledger } from './ledger.js';
import type { Monitor } from './monitor.js';
import { type Hooks, TaskNode } from './task.js';
import type { Profiler } from './profiler.js';
import { type GraphObserver, together } from './observer.js';
import { MAX_PENDING_TASKS } from '../limits.js';

/** Records are reused during a submit loop that never yields, in batches of this size. */
const COLLECT_EVERY = 256;

/**
 * Puts tasks into the graph, one at a time: `begin`, any number of `needs` and then of `follows`, `create`,
 * fill in the record, `commit`. Nothing has changed if one of them throws.
 */
export class TaskBuilder {
  /** Stands for all of `observers`. */
  observer: GraphObserver | undefined = undefined;
  private readonly observers = new Set<GraphObserver>();
  private readonly predecessors: number[] = [];
  private count = 0;
  /** How many of the first predecessors must succeed. */
  private needed = 0;
  private inheritedFailure = 0;
  private stamp = 0;
  private edges = 0;
  private lastId = 0;
  private untilCollect = COLLECT_EVERY;

  constructor(
    private readonly machine: Machine,
    private readonly ledger: Ledger,
    private readonly monitor: Monitor,
    private readonly profiler: Profiler,
    /** Told if the policy throws, which leaves a task neither queued nor failed. */
    private readonly broke: (cause: unknown) => StarpuError,
  ) {}

  /** Returns the function that ends it. */
  observe(observer: GraphObserver): () => void {
    const update = (): void => {
      this.observer = this.observers.size > 1 ? together([...this.observers]) : [...this.observers][0];
      this.ledger.isObserved = this.observer !== undefined;
    };
    this.observers.add(observer);
    update();
    return () => {
      this.observers.delete(observer);
      update();
    };
  }

  /** Before a task of the program's. The runtime's own are never refused: a wait may need them to end. */
  checkRoom(): void {
    if (this.ledger.load < MAX_PENDING_TASKS) return;
    this.ledger.collect();
    if (this.ledger.load < MAX_PENDING_TASKS) return;
    throw new StarpuError(
      'ENOMEM',
      `${MAX_PENDING_TASKS} tasks are pending, which is the limit; await rt.throttle() between submissions`,
    );
  }

  begin(): void {
    if (--this.untilCollect === 0) {
      this.untilCollect = COLLECT_EVERY;
      this.ledger.collect();
    }
    this.beginInCollection();
  }

  /** Nothing collects between `begin` and `commit`, so a collection never finds a task half built. */
  beginInCollection(): void {
    this.count = 0;
    this.needed = 0;
    this.inheritedFailure = 0;
    this.stamp++;
  }

  /** The new task runs after this one, and is cancelled if it fails. */
  needs(node: TaskNode): void {
    const { failure } = node;
    if (failure !== undefined && (this.inheritedFailure === 0 || failure.id < this.inheritedFailure)) {
      this.ledger.failures.remember(failure);
      this.inheritedFailure = failure.id;
    }
    this.follows(node);
    this.needed = this.count;
  }

  /** The new task runs after this one, however it ends. */
  follows(node: TaskNode | undefined): void {
    if (node === undefined || node.stamp === this.stamp) return;
    node.stamp = this.stamp;
    this.observer?.follows(node.id);
    if (!node.settled) this.predecessors[this.count++] = node.record;
  }

  create(
    kind: Kind,
    label: string,
    hooks: Hooks | undefined,
    accesses: number,
    argumentWords: number,
  ): TaskNode {
    const { tasks } = this.machine;
    const { flags } = this.profiler;
    const record = tasks.create(kind, flags, this.lastId + 1, accesses, argumentWords, this.count);
    const node = new TaskNode(this.ledger, ++this.lastId, label, hooks);
    node.record = record;
    this.edges = tasks.edgesAt(record);
    if (this.inheritedFailure !== 0) tasks.fail(record, this.inheritedFailure);
    if (hooks !== undefined && (hooks.callback || hooks.granted)) tasks.watch(record);
    this.ledger.enter(node);
    this.observer?.created(node.id);
    return node;
  }

  commit({ record }: TaskNode): void {
    const { count, predecessors } = this;
    let finished = 0;
    for (let i = 0; i < count; i++) {
      if (!this.link(predecessors[i], record, this.edges + i * Edge.Words, i < this.needed)) finished++;
    }
    this.monitor.activate();
    if (this.profiler.flags !== Flag.None) this.machine.stamps.submitted(record, count === 0);
    // With some edge in place, only the count can tell who met the last dependency.
    if (finished === count || (finished > 0 && this.machine.tasks.meet(record, finished))) this.start(record);
  }

  /** A task that does nothing but wait for the predecessors given since `begin`. */
  join(label: string, hooks?: Hooks): TaskNode {
    const node = this.create(Kind.Join, label, hooks, 0, 0);
    this.commit(node);
    return node;
  }

  /** A join after which no device holds these handles, so that their memory can be freed. */
  discard(
    label: string,
    accesses: readonly (readonly [handle: number, access: Access])[],
    hooks: Hooks,
  ): TaskNode {
    const node = this.create(Kind.Fetch, label, hooks, accesses.length, 0);
    accesses.forEach(([handle, access], index) =>
      this.machine.tasks.setAccess(node.record, index, handle, access),
    );
    this.commit(node);
    return node;
  }

  /** A join whose one predecessor is not known yet. `resolve` names it, or says that there is none. */
  placeholder(label: string): TaskNode {
    this.begin();
    this.count = 1;
    const node = this.create(Kind.Join, label, { background: true }, 0, 0);
    if (this.profiler.flags !== Flag.None) this.machine.stamps.submitted(node.record, false);
    return node;
  }

  resolve({ record, id }: TaskNode, predecessor: TaskNode | undefined): void {
    if (predecessor) this.observer?.resolved(id, predecessor.id);
    this.monitor.activate();
    const edge = this.machine.tasks.edgesAt(record);
    if (predecessor === undefined || !this.link(predecessor.record, record, edge, true)) this.start(record);
  }

  /** Finishes a task that no worker will: an acquire, or the task of a dead thread. */
  finish(record: number): void {
    this.monitor.activate();
    try {
      this.machine.graph.finish(record, NO_WORKER, false);
    } catch (cause) {
      throw this.broke(cause);
    }
  }

  private start(record: number): void {
    try {
      this.machine.graph.start(record);
    } catch (cause) {
      throw this.broke(cause);
    }
  }

  private link(predecessor: number, record: number, edge: number, needsSuccess: boolean): boolean {
    const { tasks } = this.machine;
    if (tasks.link(predecessor, record, edge, needsSuccess)) return true;
    if (needsSuccess && tasks.failure(predecessor) !== 0) tasks.fail(record, tasks.failure(predecessor));
    return false;
  }
}
