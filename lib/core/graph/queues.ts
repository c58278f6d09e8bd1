import type { TaskDeque, TaskQueue } from '../policy.js';
import type { Heap } from '../threads/heap.js';
import { Mutex } from '../threads/mutex.js';
import { Where } from '../workers.js';
import { TaskStack } from './task-stack.js';
import type { TaskTable } from './task-table.js';

const enum Word {
  Inbox = 0,
  /** The consumers' words are two cache lines away from the producers'. */
  Lock = 32,
  /** The worker types for which the lanes may hold something. Read without the lock. */
  Offered,
  /** Bit n: lane n is not empty. */
  Lanes,
  /** Two words for each of the lanes 1 to 7. */
  Ends = Lanes - 1,
  Words = Ends + 16,
}

/** For a set of worker types, the lanes that one of them can serve. */
const LANES_OF_TYPES = Uint8Array.from({ length: 8 }, (_, types) =>
  [1, 2, 3, 4, 5, 6, 7].reduce((lanes, lane) => (lane & types ? lanes | (1 << lane) : lanes), 0),
);
const TYPES_OF_LANES = Uint8Array.from({ length: 256 }, (_, lanes) =>
  [1, 2, 3, 4, 5, 6, 7].reduce((types, lane) => (lanes & (1 << lane) ? types | lane : types), 0),
);

/**
 * A producer pushes on a lock-free inbox, so that submitting never waits for a worker. A consumer takes the
 * lock and sorts the inbox into lanes, one for each `Where`, so that it never walks past tasks it cannot run.
 * Tasks are linked through their own records: a queue has no capacity to run out of.
 */
abstract class LanedQueue implements TaskQueue {
  protected readonly words: Int32Array;
  private readonly at: number;
  private readonly inbox: TaskStack;
  private readonly mutex: Mutex;

  constructor(
    heap: Heap,
    protected readonly tasks: TaskTable,
    private readonly typeOfWorker: Uint8Array,
  ) {
    this.words = heap.words;
    this.at = heap.reserve(Word.Words);
    this.inbox = new TaskStack(heap.words, this.at + Word.Inbox, tasks);
    this.mutex = new Mutex(heap.words, this.at + Word.Lock);
  }

  /** `ends` is the address of a lane's two words, of which the first is its first task, or 0. */
  protected abstract insert(ends: number, task: number): void;
  protected abstract remove(ends: number, newest: boolean): number;
  protected abstract precedes(a: number, b: number): boolean;

  abstract pop(worker: number): number | undefined;

  push(task: number): void {
    this.inbox.push(task);
  }

  peek(worker: number): number | undefined {
    return this.isEmpty(worker) ? undefined : this.take(worker, false, false, true);
  }

  /** The inbox first: `sortInbox` raises `Offered` before it empties the inbox, so one of the two shows a task. */
  isEmpty(worker: number): boolean {
    return this.inbox.isEmpty() && !this.offers(worker);
  }

  protected offers(worker: number): boolean {
    return (Atomics.load(this.words, this.at + Word.Offered) & this.typeOfWorker[worker]) !== 0;
  }

  /** With `lazy`, the inbox is left alone while the lanes have something: its tasks would come later anyway. */
  protected take(worker: number, newest: boolean, lazy: boolean, leave = false): number | undefined {
    const { words, at } = this;
    const usable = LANES_OF_TYPES[this.typeOfWorker[worker]];
    this.mutex.lock();
    if (!(lazy && words[at + Word.Lanes] & usable) && !this.inbox.isEmpty()) this.sortInbox();
    let task: number | undefined;
    const lanes = words[at + Word.Lanes] & usable;
    if (lanes !== 0) {
      const lane = lanes & (lanes - 1) ? this.bestLane(lanes, newest) : 31 - Math.clz32(lanes);
      const ends = at + Word.Ends + 2 * lane;
      task = leave ? words[ends] : this.remove(ends, newest);
      if (words[ends] === 0) words[at + Word.Lanes] &= ~(1 << lane);
    }
    const offered = TYPES_OF_LANES[words[at + Word.Lanes]];
    if (words[at + Word.Offered] !== offered) Atomics.store(words, at + Word.Offered, offered);
    this.mutex.unlock();
    return task;
  }

  private sortInbox(): void {
    const { words, at, tasks } = this;
    Atomics.store(words, at + Word.Offered, Where.Anywhere);
    for (let task = this.inbox.takeOldestFirst(); task !== 0;) {
      const next = tasks.next(task);
      const lane = tasks.where(task);
      this.insert(at + Word.Ends + 2 * lane, task);
      words[at + Word.Lanes] |= 1 << lane;
      task = next;
    }
  }

  private bestLane(lanes: number, newest: boolean): number {
    let best = 0;
    let bestTask = 0;
    for (let lane = 1; lane <= Where.Anywhere; lane++) {
      if ((lanes & (1 << lane)) === 0) continue;
      const task = this.words[this.at + Word.Ends + 2 * lane + (newest ? 1 : 0)];
      if (best === 0 || this.precedes(task, bestTask) !== newest) {
        best = lane;
        bestTask = task;
      }
    }
    return best;
  }
}

/** Each lane is a doubly linked list, oldest first; `other` points back. */
export class Deque extends LanedQueue implements TaskDeque {
  pop(worker: number): number | undefined {
    return this.isEmpty(worker) ? undefined : this.take(worker, false, true);
  }

  popNewest(worker: number): number | undefined {
    return this.isEmpty(worker) ? undefined : this.take(worker, true, false);
  }

  protected insert(ends: number, task: number): void {
    const { words, tasks } = this;
    if (words[ends] === 0) words[ends] = task;
    else tasks.setNext(words[ends + 1], task);
    tasks.setOther(task, words[ends + 1]);
    words[ends + 1] = task;
  }

  /** The outward links of the two ends are never read, so removing touches no other task's cache line. */
  protected remove(ends: number, newest: boolean): number {
    const { words, tasks } = this;
    const first = words[ends];
    const last = words[ends + 1];
    if (first === last) words[ends] = 0;
    else if (newest) words[ends + 1] = tasks.other(last);
    else words[ends] = tasks.next(first);
    return newest ? last : first;
  }

  protected precedes(a: number, b: number): boolean {
    return this.tasks.submittedBefore(a, b);
  }
}

/** Each lane is a pairing heap (Fredman, Sedgewick, Sleator and Tarjan, 1986): `other` is the first child, `next` the sibling. */
export class PriorityQueue extends LanedQueue {
  pop(worker: number): number | undefined {
    return this.isEmpty(worker) ? undefined : this.take(worker, false, false);
  }

  protected insert(ends: number, task: number): void {
    this.tasks.setOther(task, 0);
    this.words[ends] = this.meld(this.words[ends], task);
  }

  protected remove(ends: number): number {
    const { tasks } = this;
    const top = this.words[ends];
    let pairs = 0;
    for (let child = tasks.other(top); child !== 0;) {
      const second = tasks.next(child);
      const rest = second === 0 ? 0 : tasks.next(second);
      const pair = this.meld(second, child);
      tasks.setNext(pair, pairs);
      pairs = pair;
      child = rest;
    }
    let root = 0;
    while (pairs !== 0) {
      const rest = tasks.next(pairs);
      root = this.meld(root, pairs);
      pairs = rest;
    }
    this.words[ends] = root;
    return top;
  }

  protected precedes(a: number, b: number): boolean {
    const difference = this.tasks.priority(a) - this.tasks.priority(b);
    return difference === 0 ? this.tasks.submittedBefore(a, b) : difference > 0;
  }

  /** Joins two heaps, of which `a` may be empty. */
  private meld(a: number, b: number): number {
    if (a === 0) return b;
    const { tasks } = this;
    const top = this.precedes(a, b) ? a : b;
    const child = top === a ? b : a;
    tasks.setNext(child, tasks.other(top));
    tasks.setOther(top, child);
    return top;
  }
}
