import type { Trace } from '../trace.js';
import { type Bound, boundOf } from './bound.js';
import { type CodeletTime, codeletTimes } from './codelets.js';
import { longestPath, type Path } from './critical-path.js';
import { kernelRows, pick, rowsWhere } from './rows.js';
import { combine, integralOf, overlapOf, type Steps } from './steps.js';
import { type WorkerTime, workerTimes } from './workers.js';

/** A transfer that starts within this share of the makespan after the end still belongs to the run. */
const WRITE_BACK_SLACK = 0.01;

/** Times are microseconds. Tasks are those with a codelet. */
export interface Measures extends Pick<Trace, 'clock' | 'policy' | 'isComplete'> {
  /** The first submission. */
  readonly start: number;
  /** From there until the last task, and the transfers that follow it at once, have ended. */
  readonly makespan: number;
  readonly tasks: number;
  readonly failed: number;
  readonly cancelled: number;
  /** Of the tasks that reached a worker. */
  readonly meanDuration: number;
  readonly bytesMoved: number;
  /** The time in which data moved and no kernel ran anywhere. */
  readonly onlyMoving: number;
  readonly workers: readonly WorkerTime[];
  readonly codelets: readonly CodeletTime[];
  /** By the durations measured. Its rows are kernels that ran. */
  readonly criticalPath: Path;
  readonly bound: Bound;
  /** Tasks that wait for no other, and have not started. */
  readonly ready: Steps;
  /** Tasks that were submitted and have not ended. */
  readonly pending: Steps;
}

export function measure(trace: Trace): Measures {
  const { tasks, transfers, clock, policy, isComplete } = trace;
  const kernels = kernelRows(trace);
  const [submitted, ended] = [pick(tasks.submitted, kernels), pick(tasks.ended, kernels)];
  const start = submitted.reduce((a, b) => Math.min(a, b), submitted[0] ?? 0);
  const lastEnd = ended.reduce((a, b) => Math.max(a, b), start);
  const end = endOfWriteBacks(trace, lastEnd, WRITE_BACK_SLACK * (lastEnd - start));

  const durations = new Float64Array(tasks.count);
  const ran = new Uint8Array(tasks.count);
  for (const row of kernels) {
    if (tasks.worker[row] < 0) continue;
    durations[row] = tasks.ended[row] - tasks.started[row];
    ran[row] = 1;
  }
  const path = longestPath(trace, durations);
  const criticalPath = { length: path.length, rows: path.rows.filter((row) => ran[row]) };
  const codelets = codeletTimes(trace, kernels, criticalPath.rows);
  const all = (key: 'failed' | 'cancelled' | 'ran' | 'total'): number =>
    codelets.reduce((sum, codelet) => sum + codelet[key], 0);
  const ready = overlapOf(pick(tasks.ready, kernels), pick(tasks.started, kernels));
  return {
    clock,
    policy,
    isComplete,
    start,
    makespan: end - start,
    tasks: kernels.length,
    failed: all('failed'),
    cancelled: all('cancelled'),
    meanDuration: all('total') / Math.max(1, all('ran')),
    bytesMoved: transfers.bytes.reduce((a, b) => a + b, 0),
    onlyMoving: transfers.count > 0 ? integralOf(onlyMoving(trace, kernels))(start, end) : 0,
    workers: workerTimes(trace, kernels, ready, { start, end }),
    codelets,
    criticalPath,
    bound: boundOf(trace, codelets, durations),
    ready,
    pending: overlapOf(submitted, ended),
  };
}

function onlyMoving({ tasks, transfers }: Trace, kernels: Int32Array): Steps {
  const running = overlapOf(pick(tasks.started, kernels), pick(tasks.ended, kernels));
  const moving = overlapOf(transfers.started, transfers.ended);
  return combine([running, moving], ([kernels, copies]) => Number(kernels === 0 && copies > 0));
}

function endOfWriteBacks({ transfers }: Trace, end: number, slack: number): number {
  const late = rowsWhere(transfers.count, (row) => transfers.ended[row] > end);
  for (const row of late.sort((a, b) => transfers.started[a] - transfers.started[b])) {
    if (transfers.started[row] <= end + slack) end = Math.max(end, transfers.ended[row]);
  }
  return end;
}
