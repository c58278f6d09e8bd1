import type { Runtime, WorkerType } from '../../index.js';
import { count } from '../../linalg/market/messages.js';
import { printable } from '../../text/printable.js';
import type { Solution } from './system.js';

export interface WorkerReport {
  name: string;
  type: WorkerType;
  tasks: number;
  chains: number;
  /** Moved to its memory node, and back. */
  bytesIn: number;
  bytesOut: number;
}

/** This is the output of --json, field for field. */
export interface Report extends Omit<Solution, 'x' | 'flops'> {
  matrix: string;
  n: number;
  rightHandSides: number;
  gflops: number;
  backwardError: number;
  /** ‖x − x*‖∞ / ‖x*‖∞, when the true solution x* is known. */
  forwardError?: number;
  policy: string;
  tasksPerWorker: number[];
  workers: WorkerReport[];
  out?: string;
}

export function describeWorkers(rt: Runtime): WorkerReport[] {
  const { workers, buses } = rt.stats();
  const moved = (from: number, to: number): number =>
    buses.find((bus) => bus.from === from && bus.to === to)?.bytes ?? 0;
  return rt.workers.map(({ id, name, type, memoryNode }) => {
    const { tasks, chains } = workers[id];
    return { name, type, tasks, chains, bytesIn: moved(0, memoryNode), bytesOut: moved(memoryNode, 0) };
  });
}

export function printReport(report: Report, json = false): void {
  process.stdout.write(`${json ? asJson(report) : asTable(report)}\n`);
}

function asJson(report: Report): string {
  // JSON.stringify escapes only the control characters below the space.
  return JSON.stringify(report).replace(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function workerRow({ name, type, tasks, chains, bytesIn, bytesOut }: WorkerReport): [string, string] {
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`;
  const traffic =
    type === 'cpu'
      ? 'in main memory'
      : `in ${count(chains, 'chain')}, ${megabytes(bytesIn)} in, ${megabytes(bytesOut)} out`;
  return [`  ${name}`, `${count(tasks, 'task')} ${traffic}`];
}

function asTable(report: Report): string {
  const { n, rightHandSides, method, iterations, seconds, logAbsDet, detSign, tasksPerWorker } = report;
  const rows: [string, string | undefined][] = [
    ['matrix', report.matrix],
    ['size', `${n} x ${n}, ${count(rightHandSides, 'right-hand side')}`],
    ['method', iterations === null ? method : `${method}, ${count(iterations, 'iteration')}`],
    ['time', `${seconds.toFixed(3)} s`],
    ['GFLOP/s', report.gflops >= 1 ? report.gflops.toFixed(1) : report.gflops.toPrecision(2)],
    ['backward error', report.backwardError.toExponential(1)],
    ['forward error', report.forwardError?.toExponential(1)],
    ['scaled condition', report.rcond ? `about ${(1 / report.rcond).toExponential(1)}` : undefined],
    [
      'log |det|',
      logAbsDet === null ? undefined : `${logAbsDet.toFixed(6)}, sign ${detSign === 1 ? '+' : '-'}`,
    ],
    ['tasks per worker', `${tasksPerWorker.join(' ')} (policy ${report.policy})`],
    ...(report.workers.some(({ type }) => type !== 'cpu') ? report.workers.map(workerRow) : []),
    ['solution', report.out],
  ];
  return rows
    .flatMap(([label, value]) => (value === undefined ? [] : label.padEnd(18) + printable(value)))
    .join('\n');
}
