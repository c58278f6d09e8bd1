/** Decides what held a run back. docs/report.md states these rules and their thresholds. */
import type { Measures } from './measure.js';
import type { TimeSplit } from './workers.js';

/** Shares of the makespan. */
const NEAR = 0.8;
const WELL_FED = 0.7;
const LONG_PATH = 0.5;
const ONLY_MOVING = 1 / 3;
/** The share of all lost time that one cause needs to be named. */
const DOMINANT = 0.45;
/** The busiest worker's overhead over the machine's, from which on all workers lose alike. */
const EVEN = 0.8;
/** In µs: a task that is mostly the reading of the clock, and one beside which the runtime's costs show. */
const EMPTY_TASK = 2;
const SMALL_TASK = 50;
/** In µs: the most that submitting and handing over a task plausibly cost. A longer wait has another cause. */
const TASK_COST = 250;

export type Cause =
  'nothing' | 'near' | 'transfers' | 'small' | 'chain' | 'unfed' | 'slow-worker' | 'imbalance' | 'mixed';

/** Shares of the machine's time, where a worker counts for what it is worth to the run. */
export function sharesOf({ workers, bound, makespan }: Measures): TimeSplit {
  const share = (state: keyof TimeSplit): number =>
    workers.reduce((sum, worker, i) => sum + worker[state] * bound.weights[i], 0) / makespan;
  return {
    executing: share('executing'),
    transferring: share('transferring'),
    overhead: share('overhead'),
    starved: share('starved'),
  };
}

export function causeOf(measures: Measures): Cause {
  const { makespan, bound, workers, meanDuration, tasks } = measures;
  if (makespan === 0 || workers.every((worker) => worker.tasks === 0)) return 'nothing';
  const useful = bound.work / makespan;
  if (bound.time / makespan >= NEAR && useful >= WELL_FED) return 'near';

  const { executing, transferring, overhead, starved } = sharesOf(measures);
  const misplaced = executing - useful;
  const worst = Math.max(transferring, overhead, starved, misplaced);
  // Workers also starve behind a task that waits for its data, so transfers need not be the largest loss.
  if (transferring === worst || transferring > Math.max(executing, overhead)) return 'transfers';
  // On a shared bus, workers queue for it beside ready tasks, which looks like overhead.
  if (measures.onlyMoving >= ONLY_MOVING * makespan) return 'transfers';

  const isEmpty = measures.clock === 'real' && meanDuration < EMPTY_TASK;
  const path = bound.path / makespan;
  if (!isEmpty && (path >= NEAR || (path >= LONG_PATH && starved === worst))) return 'chain';
  if (misplaced === worst) return 'slow-worker';
  if (!isEmpty && path < LONG_PATH && measures.criticalPath.length >= NEAR * makespan) return 'slow-worker';

  const busiest = workers.reduce((a, b) => (b.executing > a.executing ? b : a));
  const evenBusiestWaits = busiest.overhead >= (1 - NEAR) * makespan;
  if (overhead === worst && busiest.executing >= NEAR * makespan) return 'imbalance';
  // Small tasks starve the workers as well: they end sooner than the program can submit the next.
  if (meanDuration < SMALL_TASK && makespan / tasks < TASK_COST) return 'small';
  if (overhead === worst && evenBusiestWaits) {
    return busiest.overhead / busiest.tasks < TASK_COST ? 'small' : 'mixed';
  }
  if (worst < DOMINANT * (1 - useful)) return 'mixed';
  if (starved === worst) return 'unfed';
  // Time that even the busiest worker loses beside ready tasks is not won by moving tasks to it.
  const isEven = busiest.overhead >= EVEN * overhead * makespan;
  return isEven ? 'mixed' : 'imbalance';
}
