import type { Heap } from '../threads/heap.js';
import { TaskStack } from './task-stack.js';
import type { TaskTable } from './task-table.js';

const enum Bell {
  Silent = 0,
  Rung = 1,
}

/** How finished tasks get back to the program's thread, and how that thread is woken. */
export class Outbox {
  /** Tasks that the program waits for. One stack for all, so that they arrive in an order their dependencies allow. */
  readonly urgent: TaskStack;
  /** The others, on a stack for each thread so that workers do not contend. The program's own comes first. */
  readonly routine: readonly TaskStack[];
  private readonly words: Int32Array;
  private readonly bell: number;
  private readonly reports: number;

  constructor(heap: Heap, tasks: TaskTable, workers: number) {
    const stack = (): TaskStack => new TaskStack(heap.words, heap.reserve(1), tasks);
    this.words = heap.words;
    this.urgent = stack();
    this.routine = Array.from({ length: workers + 1 }, stack);
    this.bell = heap.reserve(1);
    this.reports = heap.reserve(1);
  }

  /** Costs one load while the program has not answered the last ring. */
  ring(): void {
    const { words, bell } = this;
    if (
      Atomics.load(words, bell) === Bell.Silent &&
      Atomics.exchange(words, bell, Bell.Rung) === Bell.Silent
    ) {
      Atomics.notify(words, bell);
    }
  }

  /** Call before looking at the stacks: whatever is pushed after that rings again. */
  silence(): void {
    Atomics.store(this.words, this.bell, Bell.Silent);
  }

  /** A promise of the next ring, or nothing if the bell has rung since it was silenced. */
  listen(): Promise<unknown> | undefined {
    const wait = Atomics.waitAsync(this.words, this.bell, Bell.Silent);
    return wait.async ? wait.value : undefined;
  }

  /** Workers count their reports, so that the program looks in its ports only when there is something. */
  countReport(): void {
    Atomics.add(this.words, this.reports, 1);
  }

  reportCount(): number {
    return Atomics.load(this.words, this.reports);
  }
}
