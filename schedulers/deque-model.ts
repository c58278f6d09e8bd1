import type { PolicyContext, Scheduler, TaskQueue, TaskRef } from '../lib/core/policy.js';
import { CostCalculation, type Loads } from './cost.js';

export interface DequeModelOptions {
  readonly dataAware: boolean;
  /** Makes one worker's queue. Default: first in, first out. */
  readonly queue?: () => TaskQueue;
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
  /** It will call `pop` again without being woken. */
  WillLook,
  /** For each worker, what the last task put in this queue would cost there. */
  Prices,
}

/** A task's note holds its predicted length while it waits. 0 is a task that was never pushed. */
const UNKNOWN = -1;
const STARTED = -2;
/** A thief must be done this many times sooner than the queue, so that good predictions are left alone. */
const STEAL_MARGIN = 2;
const MIN_RECHECK = 100;

/**
 * Gives each task for good to the worker that should finish it first, unless that turns out wrong: an idle
 * worker takes from one whose queue, at the pace that it really runs, will last much longer than the task.
 */
export class DequeModel implements Scheduler, Loads {
  private readonly queues: TaskQueue[];
  private readonly rows: Float64Array[];
  /** The tasks in all queues. */
  private readonly total: Int32Array;
  private readonly mutex;
  private readonly cost: CostCalculation;

  constructor(
    private readonly context: PolicyContext,
    private readonly options: DequeModelOptions,
  ) {
    const { workers } = context;
    this.queues = workers.map(() => (options.queue ?? context.queue)());
    this.rows = workers.map(() => context.float64(Field.Prices + workers.length));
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
    const { context, cost, rows } = this;
    this.mutex.lock();
    const bundled = this.options.bundles === true && context.isBundled(task);
    const worker = bundled ? this.placeBundle(task, from) : cost.choose(task, from, false);
    const row = rows[worker];
    // A thief would break the bundle up. What else a task costs at home, such as energy, a thief saves.
    const saved = cost.prices[worker] - (context.forecast.length(task, worker) ?? 0) || 0;
    for (let other = 0; other < rows.length; other++) {
      if (bundled || row[Field.Queued] === 0 || context.canRun(task, other)) {
        row[Field.Prices + other] = bundled
          ? Infinity
          : Number.isFinite(saved)
            ? cost.prices[other] - saved
            : Infinity;
      }
    }
    this.assign(task, worker);
    row[Field.Queued]++;
    Atomics.add(this.total, 0, 1);
    this.queues[worker].push(task);
    if (row[Field.Pending] > 1) this.alertThieves(worker);
    this.mutex.unlock();
    return worker;
  }

  pop(worker: number): TaskRef | undefined {
    const row = this.rows[worker];
    if (Atomics.load(this.total, 0) === 0 && row[Field.WillLook] === 0) return undefined;
    this.mutex.lock();
    row[Field.WillLook] = 1;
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
    Atomics.sub(this.total, 0, 1);
    return task;
  }

  private steal(thief: number): TaskRef | undefined {
    const { context, rows } = this;
    const now = context.now();
    let recheck = Infinity;
    for (let step = 1; step < rows.length && rows[thief][Field.Pending] === 0; step++) {
      const victim = (thief + step) % rows.length;
      const row = rows[victim];
      // A worker's only task is about to start where it is.
      if (row[Field.Queued] === 0 || (row[Field.Pending] === 1 && row[Field.StartedAt] === 0)) continue;
      const late = row[Field.StartedAt] === 0 ? 0 : now - row[Field.StartedAt] - row[Field.Expected];
      const wait = Math.abs(late) + row[Field.Work] + row[Field.Pending] * Math.max(0, row[Field.Excess]);
      const shortfall = STEAL_MARGIN * row[Field.Prices + thief] - wait;
      // The wait grows only once the running task is late. A task of unknown price is always worth taking.
      if (shortfall >= 0) {
        recheck = Math.min(recheck, shortfall + 2 * Math.max(0, -late));
        continue;
      }
      const task = this.take(victim, thief);
      if (task === undefined) continue;
      this.unassign(task, victim);
      this.assign(task, thief);
      return task;
    }
    if (recheck < Infinity) context.recheck(thief, Math.max(MIN_RECHECK, recheck));
    else rows[thief][Field.WillLook] = 0;
    return undefined;
  }

  private alertThieves(victim: number): void {
    const { rows } = this;
    for (let thief = 0; thief < rows.length; thief++) {
      if (
        rows[thief][Field.WillLook] === 1 ||
        rows[thief][Field.Pending] > 0 ||
        rows[victim][Field.Prices + thief] === Infinity
      )
        continue;
      rows[thief][Field.WillLook] = 1;
      this.context.wake(thief);
    }
  }
}
