import { HOME, NO_WORKER, Where } from '../workers.js';
import type { Coherence } from './coherence.js';
import type { CommuteLocks } from './commute.js';
import type { Dispatcher } from './dispatcher.js';
import type { HandleTable } from './handle-table.js';
import type { Outbox } from './outbox.js';
import type { Spoilage } from './spoilage.js';
import { Flag, Kind, needsSuccess, successorOf, type TaskTable } from './task-table.js';
import type { Stamps } from './stamps.js';

/** Moves tasks from waiting to ready to finished, on whichever thread caused the step. One instance a thread. */
export class Graph {
  /** Tasks whose last dependency this thread has met. A work list, as chains of joins may be too long to recurse. */
  private readonly ready: number[] = [];
  private readyCount = 0;
  private readonly links: number[] = [];
  private mustRing = false;
  private readonly addReady = (task: number): void => {
    this.ready[this.readyCount++] = task;
  };

  constructor(
    private readonly tasks: TaskTable,
    private readonly handles: HandleTable,
    private readonly commute: CommuteLocks,
    private readonly spoilage: Spoilage,
    private readonly coherence: Coherence,
    private readonly outbox: Outbox,
    private readonly dispatcher: Dispatcher,
    private readonly stamps: Stamps,
  ) {}

  /** The program's thread has met the task's last dependency, or it had none. */
  start(task: number): void {
    this.addReady(task);
    this.advance(NO_WORKER, false);
  }

  /** A task without a kernel has had its data brought home, on this worker's thread. */
  resume(task: number, worker: number): void {
    this.addReady(task);
    this.advance(worker, false);
  }

  /** Releases the task's successors. Returns the one that the worker is to run next, if it keeps one. */
  finish(task: number, worker: number, mayKeep: boolean): number | undefined {
    this.retire(task, worker);
    return this.advance(worker, mayKeep);
  }

  private advance(worker: number, mayKeep: boolean): number | undefined {
    const { ready, tasks, dispatcher } = this;
    let runnable = 0;
    for (let i = 0; i < this.readyCount; i++) {
      const task = ready[i];
      if (this.admit(task, worker)) ready[runnable++] = task;
    }
    this.readyCount = 0;

    let kept: number | undefined;
    if (runnable > 0 && mayKeep) {
      let best = ready[0];
      for (let i = 1; i < runnable; i++) if (tasks.priority(ready[i]) > tasks.priority(best)) best = ready[i];
      if (dispatcher.keep(best, worker)) kept = best;
    }
    for (let i = 0; i < runnable; i++) if (ready[i] !== kept) dispatcher.push(ready[i], worker);

    if (this.mustRing) {
      this.mustRing = false;
      this.outbox.ring();
    }
    return kept;
  }

  /** True if a worker must run the ready task. Any other is dealt with here. */
  private admit(task: number, worker: number): boolean {
    const { tasks } = this;
    if (tasks.has(task, Flag.Commutes) && !this.commute.acquire(task)) return false;
    if (tasks.has(task, Flag.Timed)) this.stamps.ready(task);
    if (this.spoilage.isPossible) this.spoilage.inherit(task);
    if (tasks.failure(task) === 0) {
      const kind = tasks.kind(task);
      if (kind === Kind.Kernel) {
        if (!tasks.has(task, Flag.Merges) || !this.handles.isBlank(tasks.handle(task, 1))) return true;
      } else if (tasks.where(task) !== Where.Nowhere) {
        // A fetch to a device, which is its worker's to carry out.
        return true;
      } else if (this.coherence.isNeeded && !this.secureAtHome(task)) {
        return false;
      } else if (kind === Kind.Acquire) {
        this.outbox.urgent.push(task);
        // A program that is blocked in `submit` has teams to start, and does not hear the bell.
        this.outbox.count();
        this.mustRing = true;
        return false;
      }
    }
    this.retire(task, worker);
    return false;
  }

  /** If false, the task has gone to a node that holds some of its data, and comes back through `resume`. */
  private secureAtHome(task: number): boolean {
    const node = this.coherence.secure(task, NO_WORKER);
    if (node !== HOME) this.coherence.request(task, NO_WORKER, node);
    return node === HOME;
  }

  private retire(task: number, worker: number): void {
    const { tasks, outbox, coherence, links } = this;
    if (this.spoilage.isPossible) this.spoilage.bequeath(task);
    if (tasks.has(task, Flag.Merges)) this.handles.setBlank(tasks.handle(task, 1), true);
    if (tasks.has(task, Flag.HoldsCommuteLocks)) this.commute.release(task, this.addReady);
    if (coherence.isNeeded && (tasks.kind(task) !== Kind.Kernel || coherence.isAtHome(worker)))
      coherence.wroteAtHome(task);
    if (tasks.has(task, Flag.Timed)) this.stamps.ended(task, NaN);
    const failure = tasks.failure(task);
    const list = tasks.close(task);
    const count = tasks.readLinks(task, list, links);
    for (let i = 0; i < count; i++) tasks.prefetch(successorOf(links[i]));

    // From here on the record may be reused.
    const watched = tasks.isWatched(list);
    if (watched) outbox.urgent.push(task);
    else outbox.pushRoutine(task, worker);
    outbox.count();
    // No worker will fall idle after what the program's thread finishes, and so none would ring for it.
    if (watched || worker === NO_WORKER) this.mustRing = true;

    for (let i = 0; i < count; i++) {
      const successor = successorOf(links[i]);
      if (failure !== 0 && needsSuccess(links[i])) tasks.fail(successor, failure);
      if (tasks.meet(successor, 1)) this.ready[this.readyCount++] = successor;
    }
  }
}
