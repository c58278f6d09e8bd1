import type { PolicyContext, TaskRef } from '../lib/core/policy.js';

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
  /** For the last task, by worker: what it costs apart from waiting. NaN if unknown, Infinity if it cannot run there. */
  readonly prices: Float64Array;

  constructor(
    private readonly context: PolicyContext,
    private readonly loads: Loads,
    private readonly dataAware: boolean,
  ) {
    this.prices = new Float64Array(context.workers.length);
  }

  /** Ties go to `from`, whose cache is warm. With `asBundle`, the length is that of the task's whole bundle. */
  choose(task: TaskRef, from: number, asBundle: boolean): number {
    const { context, loads, dataAware, prices } = this;
    const { forecast } = context;
    const { alpha, beta, gamma, idlePower } = dataAware
      ? context.weights
      : { alpha: 1, beta: 0, gamma: 0, idlePower: 0 };
    const count = prices.length;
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
      prices[worker] = Infinity;
      if (!context.canRun(task, worker)) continue;
      const length = asBundle ? forecast.bundleLength(task, worker) : forecast.length(task, worker);
      if (length === Infinity) continue;
      prices[worker] = NaN;
      // Workers that the model knows nothing of come first, the least loaded of them.
      if (length === undefined || (loads.pending(worker) === 0 && forecast.wantsRetry(task, worker))) {
        if (untried < 0 || loads.pending(worker) < loads.pending(untried)) untried = worker;
        if (length === undefined) continue;
      }
      const transfer = dataAware ? forecast.transfer(task, worker) : 0;
      const end = Math.max(loads.freeAt(worker, now), now + transfer) + length;
      const extra = beta * transfer + gamma * (forecast.energy(task, worker) ?? 0);
      // The least end is the same for all, so `now` may stand in for it.
      const fitness = alpha * (end - now) + extra + (gamma * idlePower * Math.max(0, end - latestFree)) / 1e6;
      prices[worker] = extra === 0 ? length : length + extra / alpha;
      if (fitness < bestFitness || (fitness === bestFitness && end < bestEnd)) {
        best = worker;
        bestFitness = fitness;
        bestEnd = end;
      }
    }
    return untried >= 0 ? untried : best;
  }
}
