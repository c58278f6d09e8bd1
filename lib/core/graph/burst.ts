/** Keeps idle workers out of the way of a program that submits in a tight loop. See README.md in this folder. */
import type { Heap } from '../threads/heap.js';

const TASKS_A_MARK = 64;
const NAP_MS = 0.1;

export class Burst {
  private readonly words: Int32Array;
  /** Holds the latest mark; or 0 once the program's event loop has turned. */
  private readonly at: number;
  /** The last one that this thread has set, or has napped on. */
  private mark = 0;
  private untilMark = TASKS_A_MARK;

  constructor(heap: Heap) {
    this.words = heap.words;
    this.at = heap.reserve(1);
  }

  /** On the program's thread, for each task. */
  submitted(): void {
    if (--this.untilMark > 0) return;
    this.untilMark = TASKS_A_MARK;
    this.mark = (this.mark % 2 ** 30) + 1;
    if (Atomics.exchange(this.words, this.at, this.mark) === 0) setImmediate(this.end);
  }

  /** On the thread of a worker that has run out of tasks. */
  nap(): void {
    const mark = this.words[this.at];
    if (mark === 0 || mark === this.mark) return;
    this.mark = mark;
    Atomics.wait(this.words, this.at, mark, NAP_MS);
  }

  private readonly end = (): void => {
    Atomics.store(this.words, this.at, 0);
    Atomics.notify(this.words, this.at);
  };
}
