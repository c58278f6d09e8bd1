import type { Heap } from '../threads/heap.js';

const CAPACITY = 8192;

const enum Word {
  /** The producer's place. It is in the heap so that a new thread can take over. */
  Tail = 0,
  Slots = 32,
}

/**
 * A bounded queue of tasks from one thread to one other, in which a slot of 0 is free (Giacomoni, Moseley and
 * Vachharajani's FastForward, 2008). Unlike with a list, the consumer learns of many tasks from one cache line.
 */
export class TaskRing {
  private readonly words: Int32Array;
  private readonly at: number;
  private head = 0;

  constructor(heap: Heap) {
    this.words = heap.words;
    this.at = heap.reserve(Word.Slots + CAPACITY);
  }

  /** False if it is full. */
  push(task: number): boolean {
    const { words, at } = this;
    const tail = words[at + Word.Tail];
    if (Atomics.compareExchange(words, at + Word.Slots + tail, 0, task) !== 0) return false;
    words[at + Word.Tail] = (tail + 1) % CAPACITY;
    return true;
  }

  /** Moves the tasks to `list`, from index `end` on, and returns the new end. */
  drainInto(list: number[], end: number): number {
    const { words } = this;
    const slots = this.at + Word.Slots;
    for (const last = end + CAPACITY; end < last; this.head = (this.head + 1) % CAPACITY) {
      const task = Atomics.load(words, slots + this.head);
      if (task === 0) break;
      words[slots + this.head] = 0;
      list[end++] = task;
    }
    return end;
  }
}
