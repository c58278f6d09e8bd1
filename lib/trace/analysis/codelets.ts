import type { WorkerType } from '../../core/workers.js';
import { Outcome, type Trace } from '../trace.js';

export interface CodeletTime {
  readonly name: string;
  /** Its index in `trace.names`. */
  readonly nameIndex: number;
  /** All its tasks, the failed and the cancelled too. */
  tasks: number;
  failed: number;
  cancelled: number;
  /** The tasks that reached a worker. The times are theirs. */
  ran: number;
  total: number;
  longest: number;
  onCriticalPath: number;
  readonly byType: Map<WorkerType, { ran: number; total: number }>;
}

/** The codelet that took most time comes first. */
export function codeletTimes(trace: Trace, kernels: Int32Array, critical: Int32Array): CodeletTime[] {
  const { tasks, names, workers } = trace;
  const codelets = new Map<number, CodeletTime>();
  for (const row of kernels) {
    const nameIndex = tasks.name[row];
    let codelet = codelets.get(nameIndex);
    if (!codelet) {
      const zeros = { tasks: 0, failed: 0, cancelled: 0, ran: 0, total: 0, longest: 0, onCriticalPath: 0 };
      codelets.set(nameIndex, (codelet = { name: names[nameIndex], nameIndex, ...zeros, byType: new Map() }));
    }
    codelet.tasks++;
    if (tasks.outcome[row] === Outcome.Failed) codelet.failed++;
    if (tasks.outcome[row] === Outcome.Cancelled) codelet.cancelled++;
    if (tasks.worker[row] < 0) continue;

    const duration = tasks.ended[row] - tasks.started[row];
    const { type } = workers[tasks.worker[row]];
    let onType = codelet.byType.get(type);
    if (!onType) codelet.byType.set(type, (onType = { ran: 0, total: 0 }));
    onType.ran++;
    onType.total += duration;
    codelet.ran++;
    codelet.total += duration;
    codelet.longest = Math.max(codelet.longest, duration);
  }
  for (const row of critical) {
    codelets.get(tasks.name[row])!.onCriticalPath += tasks.ended[row] - tasks.started[row];
  }
  return [...codelets.values()].sort((a, b) => b.total - a.total);
}
