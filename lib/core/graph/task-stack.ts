import type { TaskTable } from './task-table.js';

/**
 * A lock-free stack of tasks in one shared word (R. K. Treiber, 1986). It is only ever emptied whole,
 * so a record's reuse cannot mislead it.
 */
export class TaskStack {
  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
    private readonly tasks: TaskTable,
  ) {}

  push(task: number): void {
    const { words, at } = this;
    // A stale first guess only costs another round.
    for (let top = words[at]; ;) {
      this.tasks.setNext(task, top);
      const seen = Atomics.compareExchange(words, at, top, task);
      if (seen === top) return;
      top = seen;
    }
  }

  isEmpty(): boolean {
    return Atomics.load(this.words, this.at) === 0;
  }

  /** Returns the newest task, linked by `next` to the older ones; or 0. */
  takeNewestFirst(): number {
    return Atomics.exchange(this.words, this.at, 0);
  }

  /** Appends the tasks, oldest first. */
  drainInto(list: number[]): void {
    if (this.isEmpty()) return;
    for (let task = this.takeOldestFirst(); task !== 0; task = this.tasks.next(task)) list.push(task);
  }

  /** Blocks the thread until a push, which must be followed by `notify`. */
  waitUntilFilled(): void {
    while (this.isEmpty()) Atomics.wait(this.words, this.at, 0);
  }

  notify(): void {
    Atomics.notify(this.words, this.at);
  }

  takeOldestFirst(): number {
    const { tasks } = this;
    let first = 0;
    for (let task = this.takeNewestFirst(); task !== 0;) {
      const older = tasks.next(task);
      tasks.setNext(task, first);
      first = task;
      task = older;
    }
    return first;
  }
}
