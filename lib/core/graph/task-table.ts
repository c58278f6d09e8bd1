import type { Access } from '../modes.js';
import type { Heap } from '../threads/heap.js';
import type { Where } from '../workers.js';

export const enum Kind {
  /** Runs a codelet on a worker. Every other kind but `Acquire` finishes on the thread that makes it ready. */
  Kernel,
  /** Only orders other tasks. */
  Join,
  /** Is granted to the program when ready, and finishes when the program releases it or its team has ended. */
  Acquire,
  /** Hands data from a parent, its first access, to the parts, its other accesses. */
  Split,
  /** Hands data from the parts back to the parent. */
  Gather,
  /** Changes who may write, parent or parts, while both hold the same data. */
  Switch,
  /** Makes a replica valid: at home, or on the node of the worker that it is pinned to. Spoilage passes it by. */
  Fetch,
}

export const enum Flag {
  None = 0,
  Commutes = 1 << 8,
  HoldsCommuteLocks = 1 << 9,
  /** Has a `redux` access. */
  Contributes = 1 << 10,
  /** Combines a reduction's copy, its second access, into its first. */
  Merges = 1 << 11,
  /** Of a `Gather`: the parts leave out some of the parent. */
  Partial = 1 << 12,
  /** Between the policy's `push` and `pop`. */
  Scheduled = 1 << 13,
  /** Has stamps at the end of its block. */
  Timed = 1 << 14,
  /** Was submitted while profiling was on. */
  Profiled = 1 << 15,
  /** Which of its stamps have been set. */
  WasReady = 1 << 16,
  HasEnded = 1 << 17,
  HasResult = 1 << 18,
}

const SLOTS = 3;
const RESULT_WORDS = 3;

/**
 * A record's words. Then come its accesses, its arguments, an edge for each task that it waits for, its result, and
 * any stamps. Moving a cache line between cores is most of what a task costs, so all that changes while a task passes
 * through the graph is in the first one.
 */
const enum Word {
  Successors = 1,
  Pending,
  Next,
  Other,
  /** Kind in bits 0-3, `Where` in bits 4-6, then flags; from bit 20, the worker that ran the kernel, plus 1. */
  Bits,
  Codelet,
  Priority,
  Worker,
  Failure,
  Order,
  /** The address of an estimate, or 0. */
  Estimate,
  /** The policy's, a single. */
  Note,
  /** The links to its first successors. */
  Slots,
  Buffers = Slots + SLOTS,
  Accesses,
  ArgumentWords,
  /** The address of its block in the control table, or 0. */
  Control,
  /** The address of an estimate, or 0. */
  Bundle,
  FirstAccess,
}

export const enum Stamp {
  Ready,
  Started,
  Ended,
  /** What the model said of its length, or NaN. */
  Predicted,
  Joules,
  Count,
}

const STAMP_WORDS = 2 * Stamp.Count;

/**
 * A link is a successor's address, plus 1 if the predecessor's failure cancels it. One that finds no slot goes into
 * an edge, which lives in the successor's record and is put on the predecessor's list.
 */
export const enum Edge {
  Next = 0,
  Link = 1,
  Words = 2,
}

/** `Word.Successors` holds these fields; or `Closed` once the task has finished. */
const enum List {
  UsedSlots = 3,
  Watched = 4,
  Closed = -1,
}

/** From this bit on, the word has the address of the newest edge. */
const EDGE_SHIFT = 3;

/** The task records in the heap. A task is the address of its record. */
export class TaskTable {
  private readonly words: Int32Array;

  constructor(private readonly heap: Heap) {
    this.words = heap.words;
  }

  /** On the program's thread. No other thread sees the record until it is linked or made ready. */
  create(
    kind: Kind,
    flags: Flag,
    order: number,
    accesses: number,
    argumentWords: number,
    edges: number,
  ): number {
    const { words } = this;
    const stamps = flags & Flag.Timed ? STAMP_WORDS : 0;
    const task = this.heap.allocate(
      Word.FirstAccess + accesses + argumentWords + RESULT_WORDS + stamps + edges * Edge.Words,
    );
    words[task + Word.Successors] = 0;
    words[task + Word.Pending] = edges;
    words[task + Word.Bits] = kind | flags;
    words[task + Word.Failure] = 0;
    words[task + Word.Accesses] = accesses;
    words[task + Word.Order] = order;
    words[task + Word.ArgumentWords] = argumentWords;
    return task;
  }

  /** The first `buffers` accesses are the ones that the kernel is given. */
  setKernel(task: number, codelet: number, buffers: number, where: Where, flags: Flag): void {
    const { words } = this;
    words[task + Word.Bits] |= (where << 4) | flags;
    words[task + Word.Codelet] = codelet;
    words[task + Word.Estimate] = 0;
    words[task + Word.Bundle] = 0;
    words[task + Word.Note] = 0;
    words[task + Word.Buffers] = buffers;
  }

  setPlacement(task: number, priority: number, worker: number, control: number): void {
    const { words } = this;
    words[task + Word.Priority] = priority;
    words[task + Word.Worker] = worker;
    words[task + Word.Control] = control;
  }

  setAccess(task: number, index: number, handle: number, access: Access): void {
    this.words[task + Word.FirstAccess + index] = handle | access;
  }

  kind(task: number): Kind {
    return this.words[task + Word.Bits] & 15;
  }
  where(task: number): Where {
    return (this.words[task + Word.Bits] >> 4) & 7;
  }
  has(task: number, flags: Flag): boolean {
    return (this.words[task + Word.Bits] & flags) !== 0;
  }
  /** Only the thread that has the task in hand may change its flags. */
  set(task: number, flags: Flag): void {
    this.words[task + Word.Bits] |= flags;
  }
  clear(task: number, flags: Flag): void {
    this.words[task + Word.Bits] &= ~flags;
  }
  /** -1 if no kernel was started for it. */
  ranOn(task: number): number {
    return (this.words[task + Word.Bits] >>> 20) - 1;
  }
  setRanOn(task: number, worker: number): void {
    this.words[task + Word.Bits] = (this.words[task + Word.Bits] & 0xfffff) | ((worker + 1) << 20);
  }
  codelet(task: number): number {
    return this.words[task + Word.Codelet];
  }
  priority(task: number): number {
    return this.words[task + Word.Priority];
  }
  pinnedTo(task: number): number {
    return this.words[task + Word.Worker];
  }
  pin(task: number, worker: number): void {
    this.words[task + Word.Worker] = worker;
  }
  control(task: number): number {
    return this.words[task + Word.Control];
  }
  buffers(task: number): number {
    return this.words[task + Word.Buffers];
  }
  accesses(task: number): number {
    return this.words[task + Word.Accesses];
  }
  /** For a `redux` access this is the reduction's record, not the handle's. */
  handle(task: number, index: number): number {
    return this.words[task + Word.FirstAccess + index] & ~15;
  }
  access(task: number, index: number): Access {
    return this.words[task + Word.FirstAccess + index] & 15;
  }
  argumentsAt(task: number): number {
    return task + Word.FirstAccess + this.words[task + Word.Accesses];
  }
  /** The index in `Heap.floats` of its first stamp. */
  stampsAt(task: number): number {
    return (task + this.heap.wordsOf(task) - STAMP_WORDS) >> 1;
  }
  edgesAt(task: number): number {
    return this.argumentsAt(task) + this.argumentWords(task);
  }
  estimate(task: number): number {
    return this.words[task + Word.Estimate];
  }
  setEstimate(task: number, estimate: number): void {
    this.words[task + Word.Estimate] = estimate;
  }
  bundle(task: number): number {
    return this.words[task + Word.Bundle];
  }
  setBundle(task: number, bundle: number): void {
    this.words[task + Word.Bundle] = bundle;
  }
  note(task: number): number {
    return this.heap.singles[task + Word.Note];
  }
  setNote(task: number, note: number): void {
    this.heap.singles[task + Word.Note] = note;
  }
  argumentWords(task: number): number {
    return this.words[task + Word.ArgumentWords];
  }
  /** Holds something only with `Flag.HasResult`. */
  resultAt(task: number): number {
    return task + this.heap.wordsOf(task) - RESULT_WORDS - (this.has(task, Flag.Timed) ? STAMP_WORDS : 0);
  }
  /** By the difference, which stays right when the 32-bit counter wraps. */
  submittedBefore(a: number, b: number): boolean {
    return ((this.words[a + Word.Order] - this.words[b + Word.Order]) | 0) < 0;
  }

  /** Two links for whichever one list or queue holds the task. */
  next(task: number): number {
    return this.words[task + Word.Next];
  }
  setNext(task: number, next: number): void {
    this.words[task + Word.Next] = next;
  }
  other(task: number): number {
    return this.words[task + Word.Other];
  }
  setOther(task: number, other: number): void {
    this.words[task + Word.Other] = other;
  }

  /** The failure that ended or cancelled the task, or 0. */
  failure(task: number): number {
    return this.words[task + Word.Failure];
  }
  fail(task: number, failure: number): void {
    keepFirstFailure(this.words, task + Word.Failure, failure);
  }

  /** Counts `count` dependencies as met. True for the one caller that meets the last. */
  meet(task: number, count: number): boolean {
    return Atomics.sub(this.words, task + Word.Pending, count) === count;
  }

  /** On the program's thread: makes `successor`, which owns `edge`, wait for `task`. False if `task` has finished. */
  link(task: number, successor: number, edge: number, needsSuccess: boolean): boolean {
    const { words } = this;
    const link = needsSuccess ? successor + 1 : successor;
    // Only this thread links and watches, so the word is either what it wrote last, or `Closed`.
    const list = words[task + Word.Successors];
    // Only an atomic read of `Closed` makes what the task wrote visible.
    if (list === List.Closed) return !this.isClosed(task);
    let longer = list + 1;
    if ((list & List.UsedSlots) < SLOTS) {
      words[task + Word.Slots + (list & List.UsedSlots)] = link;
    } else {
      words[edge + Edge.Link] = link;
      words[edge + Edge.Next] = list >> EDGE_SHIFT;
      longer = (edge << EDGE_SHIFT) | (list & (List.UsedSlots | List.Watched));
    }
    return Atomics.compareExchange(words, task + Word.Successors, list, longer) === list;
  }

  /** On the program's thread: asks to be woken when the task finishes. False if it already has. */
  watch(task: number): boolean {
    // `Closed` has all bits set.
    return Atomics.or(this.words, task + Word.Successors, List.Watched) !== List.Closed;
  }

  isClosed(task: number): boolean {
    return Atomics.load(this.words, task + Word.Successors) === List.Closed;
  }

  /** Marks the task finished. Returns its list, for `isWatched` and `readLinks`. */
  close(task: number): number {
    return Atomics.exchange(this.words, task + Word.Successors, List.Closed);
  }

  isWatched(list: number): boolean {
    return (list & List.Watched) !== 0;
  }

  /** Puts the links of a task's list at the start of `links`, in submission order, and returns their number. */
  readLinks(task: number, list: number, links: number[]): number {
    const { words } = this;
    let count = 0;
    for (; count < (list & List.UsedSlots); count++) links[count] = words[task + Word.Slots + count];
    for (let edge = list >> EDGE_SHIFT; edge !== 0; edge = words[edge + Edge.Next])
      links[count++] = words[edge + Edge.Link];
    for (let low = SLOTS, high = count - 1; low < high; low++, high--) {
      const newer = links[low];
      links[low] = links[high];
      links[high] = newer;
    }
    return count;
  }

  /**
   * For a record that waits for this thread, or has come back to the program: draws its first cache line near, by
   * a store to a word that only queues use. The misses of several such stores overlap.
   */
  prefetch(task: number): void {
    this.words[task + Word.Other] = 0;
  }

  /** Who waits for an unfinished task. On the program's thread. */
  successors(task: number): number[] {
    const list = this.words[task + Word.Successors];
    const links: number[] = [];
    if (list !== List.Closed) this.readLinks(task, list, links);
    return links.map(successorOf);
  }
}

export function successorOf(link: number): number {
  return link & ~1;
}

export function needsSuccess(link: number): boolean {
  return (link & 1) !== 0;
}

/** Failures are numbered from 1 as they happen, so the first is the smallest. */
export function keepFirstFailure(words: Int32Array, at: number, failure: number): void {
  for (let known = 0; known === 0 || failure < known;) {
    const seen = Atomics.compareExchange(words, at, known, failure);
    if (seen === known) return;
    known = seen;
  }
}
