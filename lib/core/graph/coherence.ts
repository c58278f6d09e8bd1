/** The MSI protocol between memory nodes. README.md in this folder gives its rules. */
import { Access } from '../modes.js';
import type { Heap } from '../threads/heap.js';
import { HOME, NO_WORKER, type WorkerInfo } from '../workers.js';
import type { HandleTable } from './handle-table.js';
import type { Sleep } from './sleep.js';
import { TaskStack } from './task-stack.js';
import { Flag, type TaskTable } from './task-table.js';

export type ReplicaState = 'modified' | 'shared' | 'invalid';

/** A handle's state word has bit n set if node n's replica is valid. */
export const enum Valid {
  Home = 1,
  /** The one valid replica is on its way home. Until it is there, only its node changes the word. */
  Flushing = 1 << 30,
  Nodes = Flushing - 1,
}

const enum Traffic {
  BytesIn,
  TransfersIn,
  BytesOut,
  TransfersOut,
  Fields,
}

export interface BusStats {
  /** Memory nodes. */
  readonly from: number;
  readonly to: number;
  readonly bytes: number;
  /** Replicas copied. */
  readonly transfers: number;
}

export class Coherence {
  readonly nodes: number;
  /** With main memory alone there is nothing to keep coherent. */
  readonly isNeeded: boolean;
  private readonly words: Int32Array;
  private readonly floats: Float64Array;
  /** By node: tasks that need a replica of it brought home. */
  private readonly requests: readonly TaskStack[];
  /** By worker: its tasks that were such requests, and can now go on. */
  private readonly resumed: readonly TaskStack[];
  private readonly traffic: number;
  private readonly unserved: number;

  constructor(
    heap: Heap,
    private readonly tasks: TaskTable,
    private readonly handles: HandleTable,
    private readonly sleep: Sleep,
    private readonly workers: readonly WorkerInfo[],
  ) {
    const stack = (): TaskStack => new TaskStack(heap.words, heap.reserve(1), tasks);
    this.words = heap.words;
    this.floats = heap.floats;
    this.nodes = 1 + Math.max(...workers.map((worker) => worker.memoryNode));
    this.isNeeded = this.nodes > 1;
    this.requests = Array.from({ length: this.nodes }, stack);
    this.resumed = workers.map(stack);
    this.unserved = heap.reserve(1);
    this.traffic = heap.reserve(2 * this.nodes * Traffic.Fields) / 2;
  }

  /** The handle that an access really uses: for `redux`, the worker's copy. */
  target(task: number, index: number, worker: number): number {
    const handle = this.tasks.handle(task, index);
    return this.tasks.access(task, index) === Access.Redux ? this.handles.copy(handle, worker) : handle;
  }

  /** Whether the task reads and writes that target. A reduction's blank copy is only written. */
  use(task: number, index: number, target: number): Access {
    const access = this.tasks.access(task, index);
    if (access !== Access.Redux && (index > 0 || !this.tasks.has(task, Flag.Merges)))
      return access & Access.ReadWrite;
    return this.handles.isBlank(target) ? Access.Write : Access.ReadWrite;
  }

  /**
   * Readies a task's data for a worker, or for the program: what it reads is then valid on its node or at home,
   * and what it writes is valid nowhere else. Returns 0 for done, or a node that must first bring a replica home.
   */
  secure(task: number, worker: number): number {
    const { words, tasks } = this;
    const own = 1 << (worker === NO_WORKER ? HOME : this.workers[worker].memoryNode);
    for (let i = 0, count = tasks.accesses(task); i < count; i++) {
      const handle = this.target(task, i, worker);
      const use = this.use(task, i, handle);
      if (use === Access.Alias) continue;
      const at = this.handles.validAt(handle);
      for (let valid = Atomics.load(words, at); ;) {
        const here = valid & (own | Valid.Home);
        if (here === 0 && (use & Access.Read || valid & Valid.Flushing)) return soleNode(valid);
        if ((use & Access.Write) === 0 || here === (valid & Valid.Nodes)) break;
        // For a pure write, home stands in as the valid node: its content will never be read.
        const seen = Atomics.compareExchange(words, at, valid, here || Valid.Home);
        if (seen === valid) break;
        valid = seen;
      }
    }
    return HOME;
  }

  /** When a task that worked in main memory ends. An unordered reader may have copied what it was still writing. */
  wroteAtHome(task: number): void {
    const { tasks } = this;
    for (let i = 0, count = tasks.accesses(task); i < count; i++) {
      if ((tasks.access(task, i) & Access.Write) === 0) continue;
      const handle = tasks.handle(task, i);
      for (let valid; (valid = this.valid(handle)) & Valid.Home && valid !== Valid.Home;)
        this.replaceValid(handle, valid, Valid.Home);
    }
  }

  isAtHome(worker: number): boolean {
    return worker === NO_WORKER || this.workers[worker].memoryNode === HOME;
  }

  /** Hands a task to the node that `secure` named. Its driver sends it on once it has done its part. */
  request(task: number, worker: number, node: number): void {
    this.tasks.pin(task, worker);
    Atomics.add(this.words, this.unserved, 1);
    this.requests[node].push(task);
    this.sleep.wake(this.workers.findIndex((other) => other.memoryNode === node));
  }

  /** Once the request has been sent on. */
  served(): void {
    Atomics.sub(this.words, this.unserved, 1);
  }

  /** A driver that has been woken for a request counts as idle until it gets to run. */
  get hasRequests(): boolean {
    return Atomics.load(this.words, this.unserved) > 0;
  }

  requestsOf(node: number): TaskStack {
    return this.requests[node];
  }

  resume(task: number, worker: number): void {
    this.resumed[worker].push(task);
    this.resumed[worker].notify();
    this.sleep.wake(worker);
  }

  resumedOf(worker: number): TaskStack {
    return this.resumed[worker];
  }

  /** For a worker with a thread of its own, which has nothing better to do than wait. */
  secureBlocking(task: number, worker: number): void {
    const node = this.secure(task, worker);
    if (node === HOME) return;
    this.request(task, worker, node);
    this.resumed[worker].waitUntilFilled();
    this.resumed[worker].takeNewestFirst();
  }

  valid(handle: number): number {
    return Atomics.load(this.words, this.handles.validAt(handle));
  }

  /** Only a node's own driver sets its bit, or `Flushing`. */
  setValid(handle: number, valid: number): void {
    Atomics.store(this.words, this.handles.validAt(handle), valid);
  }

  replaceValid(handle: number, expected: number, valid: number): boolean {
    return Atomics.compareExchange(this.words, this.handles.validAt(handle), expected, valid) === expected;
  }

  states(handle: number): ReplicaState[] {
    const valid = this.valid(handle) & Valid.Nodes;
    return Array.from({ length: this.nodes }, (_, node) => {
      if ((valid & (1 << node)) === 0) return 'invalid';
      return valid === 1 << node ? 'modified' : 'shared';
    });
  }

  /** Only by the node's driver. */
  countTransfer(node: number, towardsHome: boolean, bytes: number): void {
    const at = this.traffic + node * Traffic.Fields + (towardsHome ? Traffic.BytesOut : Traffic.BytesIn);
    this.floats[at] += bytes;
    this.floats[at + 1]++;
  }

  /** Every transfer starts or ends at home. */
  buses(): BusStats[] {
    return Array.from({ length: this.nodes - 1 }, (_, index) => index + 1).flatMap((node) => {
      const row = this.floats.subarray(this.traffic + node * Traffic.Fields);
      return [
        { from: HOME, to: node, bytes: row[Traffic.BytesIn], transfers: row[Traffic.TransfersIn] },
        { from: node, to: HOME, bytes: row[Traffic.BytesOut], transfers: row[Traffic.TransfersOut] },
      ];
    });
  }
}

/** While home is invalid, exactly one node is valid. */
export function soleNode(valid: number): number {
  return 31 - Math.clz32(valid & Valid.Nodes);
}
