import type { Lock, PolicyContext, Scheduler, TaskQueue, TaskRef } from '../lib/core/policy.js';
import { CostCalculation, type Loads } from './cost.js';

export type WorkerQueue = Pick<TaskQueue, 'push' | 'pop' | 'peek'>;

export interface DequeModelOptions {
  readonly dataAware: boolean;
  /** Makes one worker's queue. Default: first in, first out. */
  readonly queue?: () => WorkerQueue;
  readonly bundles?: boolean;
}

const enum Field {
  /** Tasks in its queue, and tasks that it has been given and not finished. */
  Queued,
  Pending,
  /** The predicted µs of those that have not started. */
  Work,
  /** Of the running task; `StartedAt` is 0 if there is none. */
  StartedAt,
  Expected,
  /** A moving average of how much longer than predicted its tasks have taken, in µs. */
  Excess,
  /** When it will next look for something to steal: a time, `NEVER` or `AT_ONCE`. */
  NextLook,
  Fields,
}

/** A task's note holds its predicted length while it waits. 0 is a task that was never pushed. */
const UNKNOWN = -1;
const STARTED = -2;
const NEVER = 0;
const AT_ONCE = -1;
/** A thief must be done this many times sooner than the queue, so that good predictions are left alone. */
const STEAL_MARGIN = 2;
const MIN_RECHECK = 100;

/**
 * Gives each task for good to the worker that should finish it first, unless that turns out wrong: an idle
 * worker takes from one whose queue, at the pace that it really runs, will last much longer than the task.
 */
export class DequeModel implements Scheduler, Loads {
  private readonly queues: WorkerQueue[];
  private readonly rows: Float64Array[];
  /** The tasks in all queues. */
  private readonly total: Int32Array;
  private readonly mutex: Lock;
  private readonly cost: CostCalculation;

  constructor(
    private readonly context: PolicyContext,
    private readonly options: DequeModelOptions,
  ) {
    const { workers } = context;
    this.queues = workers.map(() => (options.queue ?? context.queue)());
    this.rows = workers.map(() => context.float64(Field.Fields));
    this.total = context.int32(1);
    this.mutex = context.mutex();
    this.cost = new CostCalculation(context, this, options.dataAware);
  }

  freeAt(worker: number, now: number): number {
    const row = this.rows[worker];
    return Math.max(now, row[Field.StartedAt] + row[Field.Expected]) + row[Field.Work];
  }

  pending(worker: number): number {
    return this.rows[worker][Field.Pending];
  }

  push(task: TaskRef, from: number): number {
    this.mutex.lock();
    const worker = this.isKeptTogether(task)
      ? this.placeBundle(task, from)
      : this.cost.choose(task, from, false);
    this.assign(task, worker);
    this.rows[worker][Field.Queued]++;
    Atomics.add(this.total, 0, 1);
    this.queues[worker].push(task);
    this.alertThieves(worker);
    this.mutex.unlock();
    return worker;
  }

  pinned(task: TaskRef, worker: number): void {
    this.mutex.lock();
    this.assign(task, worker);
    this.alertThieves(worker);
    this.mutex.unlock();
  }

  pop(worker: number): TaskRef | undefined {
    const row = this.rows[worker];
    if (Atomics.load(this.total, 0) === 0 && row[Field.NextLook] === NEVER) return undefined;
    this.mutex.lock();
    row[Field.NextLook] = NEVER;
    const task = this.take(worker, worker) ?? this.steal(worker);
    this.mutex.unlock();
    return task;
  }

  started(task: TaskRef, worker: number): void {
    const { context } = this;
    const row = this.rows[worker];
    this.mutex.lock();
    if (context.note(task) !== 0) {
      row[Field.Work] -= Math.max(0, context.note(task));
      context.setNote(task, STARTED);
    }
    row[Field.StartedAt] = context.now() || Number.MIN_VALUE;
    row[Field.Expected] = context.forecast.length(task, worker) ?? 0;
    this.alertThieves(worker);
    this.mutex.unlock();
  }

  finished(task: TaskRef, worker: number): void {
    const row = this.rows[worker];
    this.mutex.lock();
    if (row[Field.StartedAt] !== 0) {
      row[Field.Excess] +=
        (this.context.now() - row[Field.StartedAt] - row[Field.Expected] - row[Field.Excess]) / 4;
    }
    row[Field.StartedAt] = row[Field.Expected] = 0;
    if (this.context.note(task) !== 0) this.unassign(task, worker);
    this.mutex.unlock();
  }

  private isKeptTogether(task: TaskRef): boolean {
    return this.options.bundles === true && this.context.isBundled(task);
  }

  private placeBundle(task: TaskRef, from: number): number {
    const { context, cost } = this;
    const chosen = context.forecast.bundleWorker(task) ?? cost.choose(task, from, true);
    // If no one worker can run the whole bundle, its tasks go their own ways.
    if (chosen < 0 || !context.canRun(task, chosen)) return cost.choose(task, from, false);
    return context.forecast.claimBundle(task, chosen);
  }

  private assign(task: TaskRef, worker: number): void {
    const { context } = this;
    context.setNote(task, Math.fround(context.forecast.length(task, worker) ?? 0) || UNKNOWN);
    this.rows[worker][Field.Work] += Math.max(0, context.note(task));
    this.rows[worker][Field.Pending]++;
  }

  private unassign(task: TaskRef, worker: number): void {
    const row = this.rows[worker];
    row[Field.Work] -= Math.max(0, this.context.note(task));
    // Sheds the rounding errors.
    if (--row[Field.Pending] === 0) row[Field.Work] = 0;
    this.context.setNote(task, 0);
  }

  private take(owner: number, worker: number): TaskRef | undefined {
    const task = this.rows[owner][Field.Queued] > 0 ? this.queues[owner].pop(worker) : undefined;
    if (task === undefined) return undefined;
    this.rows[owner][Field.Queued]--;
    if (Atomics.sub(this.total, 0, 1) > 1) return task;
    // With nothing left to steal, a planned look would only keep its worker from resting.
    for (let thief = 0; thief < this.rows.length; thief++)
      if (this.rows[thief][Field.NextLook] > 0) this.rouse(thief);
    return task;
  }

  /** A worker's only task is about to start where it is. */
  private hasBacklog(worker: number): boolean {
    return this.rows[worker][Field.Queued] > 0 && this.rows[worker][Field.Pending] > 1;
  }

  /** The µs until the next task of the victim's is worth stealing, if nothing else happens; 0 for now. */
  private timeToSteal(victim: number, thief: number, now: number): number {
    const row = this.rows[victim];
    const task = this.queues[victim].peek(thief);
    if (task === undefined || this.isKeptTogether(task)) return Infinity;
    const late = row[Field.StartedAt] === 0 ? 0 : now - row[Field.StartedAt] - row[Field.Expected];
    const wait = Math.abs(late) + row[Field.Work] + row[Field.Pending] * Math.max(0, row[Field.Excess]);
    const shortfall = STEAL_MARGIN * this.cost.priceOfMove(task, victim, thief) - wait;
    // The wait grows only once the running task is late. A task of unknown price is always worth taking.
    return shortfall >= 0 ? Math.max(MIN_RECHECK, shortfall + 2 * Math.max(0, -late)) : 0;
  }

  private steal(thief: number): TaskRef | undefined {
    const { context, rows } = this;
    const now = context.now();
    let soonest = Infinity;
    for (let step = 1; step < rows.length && rows[thief][Field.Pending] === 0; step++) {
      const victim = (thief + step) % rows.length;
      if (!this.hasBacklog(victim)) continue;
      soonest = Math.min(soonest, this.timeToSteal(victim, thief, now));
      if (soonest > 0) continue;
      const task = this.take(victim, thief)!;
      this.unassign(task, victim);
      this.assign(task, thief);
      this.alertThieves(victim);
      return task;
    }
    if (soonest === Infinity) return undefined;
    rows[thief][Field.NextLook] = now + soonest;
    context.recheck(thief, soonest);
    return undefined;
  }

  /** Wakes the idle workers that should look at least twice as soon as they plan to. */
  private alertThieves(victim: number): void {
    if (!this.hasBacklog(victim)) return;
    const { rows } = this;
    for (let thief = 0; thief < rows.length; thief++) {
      const planned = rows[thief][Field.NextLook];
      if (rows[thief][Field.Pending] > 0 || planned === AT_ONCE) continue;
      const now = this.context.now();
      if (this.timeToSteal(victim, thief, now) < (planned === NEVER ? Infinity : (planned - now) / 2))
        this.rouse(thief);
    }
  }

  private rouse(thief: number): void {
    this.rows[thief][Field.NextLook] = AT_ONCE;
    this.context.wake(thief);
  }
}
