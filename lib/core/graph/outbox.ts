import type { Heap } from '../threads/heap.js';
import type { WorkerInfo } from '../workers.js';
import { TaskRing } from './task-ring.js';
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
  private readonly routine: readonly TaskStack[];
  /** By CPU worker, each of which has one thread: takes the place of its stack while there is room. */
  private readonly rings: readonly TaskRing[];
  private readonly words: Int32Array;
  private readonly bell: number;
  private readonly reports: number;
  /** The tasks that have to end before a throttled program goes on; the next word says that they have. */
  private readonly countdown: number;

  constructor(
    heap: Heap,
    private readonly tasks: TaskTable,
    workers: readonly WorkerInfo[],
  ) {
    const stack = (): TaskStack => new TaskStack(heap.words, heap.reserve(1), tasks);
    this.words = heap.words;
    this.urgent = stack();
    this.routine = Array.from({ length: workers.length + 1 }, stack);
    this.rings = workers.filter(({ type }) => type === 'cpu').map(() => new TaskRing(heap));
    this.bell = heap.reserve(1);
    this.reports = heap.reserve(1);
    this.countdown = heap.reserve(2);
  }

  /** `worker` is the one whose thread this is. */
  pushRoutine(task: number, worker: number): void {
    const hasRing = worker >= 0 && worker < this.rings.length;
    if (!hasRing || !this.rings[worker].push(task)) this.routine[worker + 1].push(task);
  }

  /** Puts the routine tasks at the start of `list`, and returns their number. */
  takeRoutine(list: number[]): number {
    const { rings, routine, tasks } = this;
    let count = 0;
    for (let i = 0; i < rings.length; i++) count = rings[i].drainInto(list, count);
    for (let i = 0; i < routine.length; i++) {
      if (routine[i].isEmpty()) continue;
      for (let task = routine[i].takeNewestFirst(); task !== 0; task = tasks.next(task)) list[count++] = task;
    }
    return count;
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

  /** Asks for a ring once so many more tasks have ended; 0 for none. */
  countDown(tasks: number): void {
    Atomics.store(this.words, this.countdown + 1, 0);
    Atomics.store(this.words, this.countdown, tasks);
  }

  /** After a task has been put on a stack. Costs one plain load while nobody counts. */
  count(): void {
    const { words, countdown } = this;
    if (words[countdown] <= 0 || Atomics.sub(words, countdown, 1) !== 1) return;
    Atomics.store(words, countdown + 1, 1);
    Atomics.notify(words, countdown + 1);
    this.ring();
  }

  get isCountedDown(): boolean {
    return this.words[this.countdown + 1] !== 0;
  }

  waitForCountDown(ms: number): void {
    Atomics.wait(this.words, this.countdown + 1, 0, ms);
  }

  /** Workers count their reports, so that the program looks in its ports only when there is something. */
  countReport(): void {
    Atomics.add(this.words, this.reports, 1);
  }

  reportCount(): number {
    return Atomics.load(this.words, this.reports);
  }
}
