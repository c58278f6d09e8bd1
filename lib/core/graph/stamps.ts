import type { Heap } from '../threads/heap.js';
import { Flag, Stamp, type TaskTable } from './task-table.js';

/** The times of a task with `Flag.Timed`. Whoever has the task in hand writes them. */
export class Stamps {
  private readonly floats: Float64Array;
  /** By block. Only the program's thread needs these, and writing a record's stamps would cost it a cache miss. */
  private submissions = new Float64Array(0);

  constructor(
    private readonly heap: Heap,
    private readonly tasks: TaskTable,
    private readonly now: () => number,
  ) {
    this.floats = heap.floats;
  }

  /** Called after the task is linked: reading the clock waits for pending writes, and linking has just done that. */
  submitted(task: number, isReady: boolean): void {
    const index = this.heap.numberOf(task);
    if (index >= this.submissions.length) {
      const longer = new Float64Array(2 * index + 1024);
      longer.set(this.submissions);
      this.submissions = longer;
    }
    this.submissions[index] = this.now();
    if (isReady) this.ready(task, this.submissions[index]);
  }

  /** Once it has ended. A worker may have made it ready before `submitted` looked at the clock. */
  submittedAt(task: number): number {
    return Math.min(
      this.submissions[this.heap.numberOf(task)],
      this.floats[this.tasks.stampsAt(task) + Stamp.Ready],
    );
  }

  /** Only the first call counts: a task comes by again after it has waited for data. */
  ready(task: number, time?: number): void {
    const { tasks, floats } = this;
    if (tasks.has(task, Flag.WasReady)) return;
    tasks.set(task, Flag.WasReady);
    const at = tasks.stampsAt(task);
    floats[at + Stamp.Started] = floats[at + Stamp.Ready] = time ?? this.now();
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
    const { tasks, floats } = this;
    if (tasks.has(task, Flag.HasEnded)) return;
    tasks.set(task, Flag.HasEnded);
    const at = tasks.stampsAt(task);
    floats[at + Stamp.Ended] = this.now();
    floats[at + Stamp.Joules] = joules;
  }
}
