import { HOME } from '../../core/workers.js';
import type { Trace } from '../trace.js';
import { pick, rowsByWorker, rowsWhere } from './rows.js';
import { combine, firstAbove, integralOf, overlapOf, type Steps } from './steps.js';

/** The four add up to the makespan. */
export interface TimeSplit {
  readonly executing: number;
  readonly transferring: number;
  /** Idle while a task was ready. With fewer ready tasks than idle workers, each counts its share. */
  readonly overhead: number;
  /** Idle with nothing ready. */
  readonly starved: number;
}

export interface WorkerTime extends TimeSplit {
  readonly name: string;
  readonly tasks: number;
}

class Intervals {
  readonly starts: number[] = [];
  readonly ends: number[] = [];

  add(start: number, end: number): void {
    if (end <= start) return;
    this.starts.push(start);
    this.ends.push(end);
  }

  /** Adds the parts of an interval where `steps` is above 0, and the others to `rest`. */
  addWhere({ times, values }: Steps, start: number, end: number, rest: Pick<Intervals, 'add'>): void {
    for (let next = firstAbove(times, start); start < end; next++) {
      const until = Math.min(times[next] ?? end, end);
      (next > 0 && values[next - 1] > 0 ? this : rest).add(start, until);
      start = until;
    }
  }

  sum(measure = (start: number, end: number): number => end - start): number {
    return this.starts.reduce((sum, start, i) => sum + measure(start, this.ends[i]), 0);
  }
}

export function workerTimes(
  trace: Trace,
  kernels: Int32Array,
  ready: Steps,
  { start, end }: { start: number; end: number },
): WorkerTime[] {
  const { tasks, transfers, workers } = trace;
  const inFlight = (test: (row: number) => boolean): Steps => {
    const rows = rowsWhere(transfers.count, test);
    return overlapOf(pick(transfers.started, rows), pick(transfers.ended, rows));
  };
  const homeward = inFlight((row) => transfers.to[row] === HOME);

  const lanes = rowsByWorker(trace, kernels).map((rows, worker) => {
    const node = workers[worker].memoryNode;
    const own = inFlight(
      (row) => node !== HOME && (transfers.from[row] === node || transfers.to[row] === node),
    );
    const [busy, stalled, idle] = [new Intervals(), new Intervals(), new Intervals()];
    let nextReady = end;
    // Data on its way home from elsewhere holds a worker up only if that worker's next task is ready.
    const ownBusQuiet = {
      add(from: number, to: number): void {
        idle.add(from, Math.min(to, nextReady));
        stalled.addWhere(homeward, Math.max(from, nextReady), to, idle);
      },
    };
    let time = start;
    for (const row of rows) {
      nextReady = tasks.ready[row];
      stalled.addWhere(own, time, tasks.started[row], ownBusQuiet);
      busy.add(Math.max(time, tasks.started[row]), tasks.ended[row]);
      time = Math.max(time, tasks.ended[row]);
    }
    nextReady = end;
    stalled.addWhere(own, time, end, ownBusQuiet);
    return { name: workers[worker].name, tasks: rows.length, busy, stalled, idle };
  });

  // As for the bound, a type of worker that ran nothing counts as unable to: no task is ever ready for it.
  const usedTypes = new Set(workers.filter(({ id }) => lanes[id].tasks > 0).map(({ type }) => type));
  const able = lanes.filter((_, worker) => usedTypes.has(workers[worker].type));
  const workersThatAre = (state: 'stalled' | 'idle'): Steps =>
    overlapOf(
      ([] as number[]).concat(...able.map((lane) => lane[state].starts)),
      ([] as number[]).concat(...able.map((lane) => lane[state].ends)),
    );
  // A stalled worker has already taken one of the ready tasks.
  const withWork = integralOf(
    combine([ready, workersThatAre('stalled'), workersThatAre('idle')], ([waiting, stalled, idle]) =>
      idle === 0 ? 0 : Math.min(1, Math.max(0, waiting - stalled) / idle),
    ),
  );
  return lanes.map(({ busy, stalled, idle, ...worker }, id) => {
    const overhead = usedTypes.has(workers[id].type) ? idle.sum(withWork) : 0;
    const starved = Math.max(0, idle.sum() - overhead);
    return { ...worker, executing: busy.sum(), transferring: stalled.sum(), overhead, starved };
  });
}
