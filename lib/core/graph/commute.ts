import { Access } from '../modes.js';
import type { Heap } from '../threads/heap.js';
import { Mutex } from '../threads/mutex.js';
import type { HandleTable } from './handle-table.js';
import { Flag, type TaskTable } from './task-table.js';

/**
 * Keeps commuting tasks on one handle from running at once. A task takes all its handles or none, under
 * one lock, so nobody holds a handle while waiting for another and there can be no deadlock.
 */
export class CommuteLocks {
  private readonly words: Int32Array;
  private readonly mutex: Mutex;

  constructor(
    heap: Heap,
    private readonly tasks: TaskTable,
    private readonly handles: HandleTable,
  ) {
    this.words = heap.words;
    this.mutex = new Mutex(heap.words, heap.reserve(1));
  }

  /** If false, a later `release` hands the task back, holding its handles. */
  acquire(task: number): boolean {
    if (this.tasks.has(task, Flag.HoldsCommuteLocks)) return true;
    this.mutex.lock();
    const acquired = this.takeAllOrWait(task);
    this.mutex.unlock();
    return acquired;
  }

  release(task: number, resume: (waiter: number) => void): void {
    const { tasks, handles, words } = this;
    this.mutex.lock();
    this.setAll(task, false);
    for (let i = 0; i < tasks.accesses(task); i++) {
      if (tasks.access(task, i) !== Access.Commute) continue;
      const handle = tasks.handle(task, i);
      const waiters = handles.waitersAt(handle);
      while (words[waiters] !== 0 && !handles.isHeld(handle)) {
        const waiter = words[waiters];
        words[waiters] = tasks.next(waiter);
        if (this.takeAllOrWait(waiter)) resume(waiter);
      }
    }
    this.mutex.unlock();
  }

  private takeAllOrWait(task: number): boolean {
    const { tasks, handles, words } = this;
    for (let i = 0; i < tasks.accesses(task); i++) {
      if (tasks.access(task, i) !== Access.Commute || !handles.isHeld(tasks.handle(task, i))) continue;
      const waiters = handles.waitersAt(tasks.handle(task, i));
      tasks.setNext(task, 0);
      if (words[waiters] === 0) words[waiters] = task;
      else tasks.setNext(words[waiters + 1], task);
      words[waiters + 1] = task;
      return false;
    }
    this.setAll(task, true);
    tasks.set(task, Flag.HoldsCommuteLocks);
    return true;
  }

  private setAll(task: number, held: boolean): void {
    const { tasks } = this;
    for (let i = 0; i < tasks.accesses(task); i++) {
      if (tasks.access(task, i) === Access.Commute) this.handles.setHeld(tasks.handle(task, i), held);
    }
  }
}
