/** What a trace from a file must satisfy, so that its readers need not doubt it. */
import { invalid, type StarpuError } from '../core/errors.js';
import { HOME, NO_WORKER, WORKER_TYPES, type WorkerInfo } from '../core/workers.js';
import { Outcome, Role, type Trace, type TraceHeader } from './trace.js';

/** Three centuries. It keeps sums and differences of times finite. */
const MAX_TIME = 1e16;

export function damaged(how: string): StarpuError {
  return invalid(`it is damaged: ${how}`);
}

export function checkHeader({ clock, policy, workers, memoryNodes }: TraceHeader): TraceHeader {
  const isWorker = (worker: WorkerInfo | null, id: number): boolean =>
    worker?.id === id &&
    WORKER_TYPES.includes(worker.type) &&
    typeof worker.name === 'string' &&
    Number.isInteger(worker.memoryNode) &&
    worker.memoryNode in memoryNodes;
  const isSound =
    (clock === 'real' || clock === 'virtual') &&
    typeof policy === 'string' &&
    Array.isArray(memoryNodes) &&
    memoryNodes.every((name) => typeof name === 'string') &&
    Array.isArray(workers) &&
    workers.length > 0 &&
    workers.every(isWorker);
  if (!isSound) throw damaged('its header does not describe a machine');
  return {
    clock,
    policy,
    memoryNodes,
    workers: workers.map(({ id, type, name, memoryNode }) => ({ id, type, name, memoryNode })),
  };
}

export function checkRows({ tasks, transfers, chains, names, workers, memoryNodes }: Trace): void {
  const whole = (what: string, column: Float64Array, min: number, max = Number.MAX_SAFE_INTEGER): void => {
    const row = column.findIndex((cell) => !(Number.isInteger(cell) && cell >= min && cell <= max));
    if (row >= 0) throw damaged(`${what} is ${column[row]}`);
  };
  whole('the id of a task', tasks.id, 1);
  whole('the role of a task', tasks.role, Role.Kernel, Role.Hold);
  whole('the name of a task', tasks.name, 0, names.length - 1);
  whole('the worker of a task', tasks.worker, NO_WORKER, workers.length - 1);
  whole('the outcome of a task', tasks.outcome, Outcome.Done, Outcome.Cancelled);
  whole('the source of a transfer', transfers.from, HOME, memoryNodes.length - 1);
  whole('the target of a transfer', transfers.to, HOME, memoryNodes.length - 1);
  whole('the size of a transfer', transfers.bytes, 0);
  whole('the worker of a chain', chains.worker, 0, workers.length - 1);
  whole('the length of a chain', chains.jobs, 0);
  if (transfers.from.some((from, row) => (from === HOME) === (transfers.to[row] === HOME)))
    throw damaged('a transfer does not join main memory and a device');
  const spans = [tasks, transfers, chains];
  for (const times of [
    tasks.submitted,
    tasks.ready,
    ...spans.flatMap((span) => [span.started, span.ended]),
  ]) {
    const row = times.findIndex((time) => !(time >= 0 && time < MAX_TIME));
    if (row >= 0) throw damaged(`a time is ${times[row]}`);
  }
  const pairs = [
    [tasks.submitted, tasks.ready],
    [tasks.ready, tasks.started],
    ...spans.map((span) => [span.started, span.ended]),
  ];
  if (pairs.some(([earlier, later]) => later.some((time, row) => time < earlier[row])))
    throw damaged('its times run backwards');
}

export function checkAcyclic(tasks: number, { from, to, count }: Trace['edges']): void {
  const unmet = new Int32Array(tasks);
  const first = new Int32Array(tasks).fill(-1);
  const next = new Int32Array(count);
  for (let edge = 0; edge < count; edge++) {
    unmet[to[edge]]++;
    next[edge] = first[from[edge]];
    first[from[edge]] = edge;
  }
  const free = new Int32Array(tasks);
  let found = 0;
  for (let row = 0; row < tasks; row++) if (unmet[row] === 0) free[found++] = row;
  for (let i = 0; i < found; i++)
    for (let edge = first[free[i]]; edge >= 0; edge = next[edge])
      if (--unmet[to[edge]] === 0) free[found++] = to[edge];
  if (found < tasks) throw damaged('its tasks wait for each other in a circle');
}
