import { Access } from '../modes.js';
import type { Heap } from '../threads/heap.js';
import type { HandleTable } from './handle-table.js';
import { Flag, Kind, type TaskTable } from './task-table.js';

/** The failure rules: a failed task spoils what it writes, and reading spoiled data cancels a task. */
export class Spoilage {
  private readonly words: Int32Array;
  private readonly counter: number;

  constructor(
    heap: Heap,
    private readonly tasks: TaskTable,
    private readonly handles: HandleTable,
  ) {
    this.words = heap.words;
    this.counter = heap.reserve(1);
  }

  newFailure(): number {
    return Atomics.add(this.words, this.counter, 1) + 1;
  }

  /**
   * Until the first failure there is nothing to look for. A plain read is enough: a failure that concerns
   * a task was counted before one of its dependencies was met.
   */
  get isPossible(): boolean {
    return this.words[this.counter] !== 0;
  }

  /** When a task has become ready. */
  inherit(task: number): void {
    const { tasks, handles } = this;
    if (tasks.kind(task) >= Kind.Split) return;
    for (let i = 0; i < tasks.accesses(task); i++) {
      if ((tasks.access(task, i) & Access.Read) === 0) continue;
      const failure = handles.spoiled(tasks.handle(task, i));
      if (failure !== 0) tasks.fail(task, failure);
    }
  }

  /** When it finishes, before its successors are released. */
  bequeath(task: number): void {
    const { tasks, handles } = this;
    const kind = tasks.kind(task);
    if (kind >= Kind.Split) return this.passBetweenParts(task, kind);
    const failure = tasks.failure(task);
    for (let i = 0; i < tasks.accesses(task); i++) {
      const access = tasks.access(task, i);
      const handle = tasks.handle(task, i);
      if (access & Access.Write) handles.setSpoiled(handle, failure);
      // Copy 0 is the root of the merge tree, so the failure reaches the handle, and spares other contributors.
      else if (access === Access.Redux && failure !== 0) handles.spoil(handles.copy(handle, 0), failure);
    }
    if (tasks.has(task, Flag.Merges)) handles.setSpoiled(tasks.handle(task, 1), 0);
  }

  private passBetweenParts(task: number, kind: Kind): void {
    const { tasks, handles } = this;
    const parent = tasks.handle(task, 0);
    if (kind === Kind.Gather && !tasks.has(task, Flag.Partial)) handles.setSpoiled(parent, 0);
    for (let i = 1; i < tasks.accesses(task); i++) {
      const part = tasks.handle(task, i);
      if (kind === Kind.Split) handles.setSpoiled(part, handles.spoiled(parent));
      else if (kind === Kind.Gather && handles.spoiled(part) !== 0)
        handles.spoil(parent, handles.spoiled(part));
    }
  }
}
