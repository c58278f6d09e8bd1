import type { PolicyContext, TaskRef, Weights } from '../lib/core/policy.js';

/** What a deque-model policy knows of each worker's future. */
export interface Loads {
  /** When it will have run all that it has been given. */
  freeAt(worker: number, now: number): number;
  /** Tasks that it has been given and has not finished. */
  pending(worker: number): number;
}

/**
 * The cost calculation of dm, dmda, dmdar, dmdas and heft. In µs and joules:
 *
 *     end(w)     = max(free(w), now + transfer(w)) + length(w)
 *     fitness(w) = alpha · (end(w) − least end) + beta · transfer(w) + gamma · energy(w)
 *                  + gamma · idle power · max(0, end(w) − latest free) / 1e6
 *
 * The lowest fitness wins. Without `dataAware`, the earliest end does, and transfers count for nothing.
 */
export class CostCalculation {
  private readonly weights: Weights;

  constructor(
    private readonly context: PolicyContext,
    private readonly loads: Loads,
    private readonly dataAware: boolean,
  ) {
    this.weights = dataAware ? context.weights : { alpha: 1, beta: 0, gamma: 0, idlePower: 0 };
  }

  /** In µs of waiting: what running the task on `thief` costs, less the transfers and energy that `owner` is spared. NaN if unknown. */
  priceOfMove(task: TaskRef, owner: number, thief: number): number {
    const extra =
      this.extra(task, thief, this.transfer(task, thief)) -
      this.extra(task, owner, this.transfer(task, owner));
    return (
      (this.context.forecast.length(task, thief) ?? NaN) + (extra === 0 ? 0 : extra / this.weights.alpha)
    );
  }

  /** Ties go to `from`, whose cache is warm. With `asBundle`, the length is that of the task's whole bundle. */
  choose(task: TaskRef, from: number, asBundle: boolean): number {
    const { context, loads } = this;
    const { forecast } = context;
    const { alpha, gamma, idlePower } = this.weights;
    const count = context.workers.length;
    const now = context.now();
    let latestFree = now;
    for (let worker = 0; idlePower > 0 && worker < count; worker++)
      latestFree = Math.max(latestFree, loads.freeAt(worker, now));

    let best = -1;
    let bestFitness = Infinity;
    let bestEnd = Infinity;
    let untried = -1;
    for (let step = 0; step < count; step++) {
      const worker = (Math.max(0, from) + step) % count;
      if (!context.canRun(task, worker)) continue;
      const length = asBundle ? forecast.bundleLength(task, worker) : forecast.length(task, worker);
      if (length === Infinity) continue;
      // Workers that the model knows nothing of come first, the least loaded of them.
      if (length === undefined || (loads.pending(worker) === 0 && forecast.wantsRetry(task, worker))) {
        if (untried < 0 || loads.pending(worker) < loads.pending(untried)) untried = worker;
        if (length === undefined) continue;
      }
      const transfer = this.transfer(task, worker);
      const end = Math.max(loads.freeAt(worker, now), now + transfer) + length;
      const extra = this.extra(task, worker, transfer);
      // The least end is the same for all, so `now` may stand in for it.
      const fitness = alpha * (end - now) + extra + (gamma * idlePower * Math.max(0, end - latestFree)) / 1e6;
      if (fitness < bestFitness || (fitness === bestFitness && end < bestEnd)) {
        best = worker;
        bestFitness = fitness;
        bestEnd = end;
      }
    }
    return untried >= 0 ? untried : best;
  }

  private transfer(task: TaskRef, worker: number): number {
    return this.dataAware ? this.context.forecast.transfer(task, worker) : 0;
  }

  private extra(task: TaskRef, worker: number, transfer: number): number {
    return (
      this.weights.beta * transfer + this.weights.gamma * (this.context.forecast.energy(task, worker) ?? 0)
    );
  }
}
