import type { Heap } from '../threads/heap.js';
import { Stamp, type TaskTable } from './task-table.js';

/** The times in the record of a task with `Flag.Timed`. Whoever has the task in hand writes them. */
export class Stamps {
  private readonly floats: Float64Array;

  constructor(
    heap: Heap,
    private readonly tasks: TaskTable,
    private readonly now: () => number,
  ) {
    this.floats = heap.floats;
  }

  submitted(task: number): void {
    const at = this.tasks.stampsAt(task);
    this.floats[at + Stamp.Submitted] = this.now();
    this.floats[at + Stamp.Ready] = NaN;
    this.floats[at + Stamp.Ended] = NaN;
  }

  /** It waits for nothing, which saves a look at the clock. */
  readyAtOnce(task: number): void {
    const at = this.tasks.stampsAt(task);
    this.floats[at + Stamp.Started] = this.floats[at + Stamp.Ready] = this.floats[at + Stamp.Submitted];
  }

  /** Only the first call counts: a task comes by again after it has waited for data. */
  ready(task: number): void {
    const at = this.tasks.stampsAt(task);
    if (Number.isNaN(this.floats[at + Stamp.Ready]))
      this.floats[at + Stamp.Started] = this.floats[at + Stamp.Ready] = this.now();
  }

  started(task: number, predicted: number): void {
    const at = this.tasks.stampsAt(task);
    this.floats[at + Stamp.Predicted] = predicted;
    this.floats[at + Stamp.Started] = this.now();
  }

  /** What came before was the loading of its codelet. */
  restarted(task: number): void {
    this.floats[this.tasks.stampsAt(task) + Stamp.Started] = this.now();
  }

  /** Only the first call counts: a kernel ends before its task is retired. */
  ended(task: number, joules: number): void {
    const at = this.tasks.stampsAt(task);
    if (!Number.isNaN(this.floats[at + Stamp.Ended])) return;
    this.floats[at + Stamp.Ended] = this.now();
    this.floats[at + Stamp.Joules] = joules;
  }
}
