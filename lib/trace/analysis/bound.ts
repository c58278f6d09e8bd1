/** What the run could have taken at best. A codelet is taken to run only on the types where the trace shows it. */
import type { WorkerType } from '../../core/workers.js';
import type { Trace } from '../trace.js';
import type { CodeletTime } from './codelets.js';
import { longestPath } from './critical-path.js';

const SEARCH_STEPS = 40;

export interface Bound {
  /** The larger of the next two. */
  readonly time: number;
  /** The critical path, with each task on its fastest type of worker. */
  readonly path: number;
  /** All the work, shared out perfectly. */
  readonly work: number;
  /** For each worker, what its time is worth to this run. They add up to 1 if any task ran. */
  readonly weights: readonly number[];
}

export function boundOf(trace: Trace, codelets: CodeletTime[], durations: Float64Array): Bound {
  const { tasks, workers } = trace;
  const ran = codelets.filter((codelet) => codelet.ran > 0);
  const types = [...new Set(ran.flatMap((codelet) => [...codelet.byType.keys()]))];
  const sizes = types.map((type) => workers.filter((worker) => worker.type === type).length);

  // Whatever share of the machine's worth each type is given, no schedule pays less than the cheapest price
  // of every task. The best shares give the optimum of the linear program that spreads tasks over types.
  const alone = ran.map((codelet) =>
    types.map((type, t) => (codelet.ran * meanOn(codelet, type)) / sizes[t]),
  );
  const priceAt = (shares: number[]): number => {
    let price = 0;
    for (const times of alone) {
      let cheapest = Infinity;
      for (let t = 0; t < times.length; t++) {
        if (times[t] < Infinity) cheapest = Math.min(cheapest, times[t] * shares[t]);
      }
      price += cheapest;
    }
    return price;
  };
  const shares = types.length === 0 ? [] : bestShares([], types.length, 1, priceAt);
  const work = priceAt(shares);
  const weights = workers.map(({ type }) => {
    const t = types.indexOf(type);
    return t < 0 ? 0 : shares[t] / sizes[t];
  });

  const speedUps = new Map(ran.map((codelet) => [codelet.nameIndex, speedUpsOf(codelet)]));
  const fastest = durations.map((duration, row) =>
    duration > 0 ? duration * speedUps.get(tasks.name[row])!.get(workers[tasks.worker[row]].type)! : 0,
  );
  const path = longestPath(trace, fastest).length;
  return { time: Math.max(path, work), path, work, weights };
}

function meanOn(codelet: CodeletTime, type: WorkerType): number {
  const times = codelet.byType.get(type);
  return times ? times.total / times.ran : Infinity;
}

/** For each type, the codelet's time on the fastest type over its time on this one. */
function speedUpsOf(codelet: CodeletTime): Map<WorkerType, number> {
  const types = [...codelet.byType.keys()];
  const least = Math.min(...types.map((type) => meanOn(codelet, type)));
  return new Map(types.map((type) => [type, least / meanOn(codelet, type)]));
}

/** Splits `left` into `count` more shares so that the concave `valueOf` is greatest, by ternary search. */
function bestShares(
  fixed: number[],
  count: number,
  left: number,
  valueOf: (shares: number[]) => number,
): number[] {
  if (count === 1) return [...fixed, left];
  const given = (share: number): number[] => bestShares([...fixed, share], count - 1, left - share, valueOf);
  let [low, high] = [0, left];
  for (let step = 0; step < SEARCH_STEPS; step++) {
    const third = (high - low) / 3;
    if (valueOf(given(low + third)) < valueOf(given(high - third))) low += third;
    else high -= third;
  }
  return given((low + high) / 2);
}
