import { Role, type Trace } from '../trace.js';

/** The indices below `count` that pass the test. */
export function rowsWhere(count: number, test: (row: number) => boolean): Int32Array {
  const rows = new Int32Array(count);
  let found = 0;
  for (let row = 0; row < count; row++) if (test(row)) rows[found++] = row;
  return rows.slice(0, found);
}

export function pick(column: ArrayLike<number>, rows: Int32Array): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = column[rows[i]];
  return picked;
}

/** The rows of what users count as tasks. */
export function kernelRows({ tasks }: Trace): Int32Array {
  return rowsWhere(tasks.count, (row) => tasks.role[row] === Role.Kernel);
}

/** For each worker, the kernels that it ran, in that order. */
export function rowsByWorker({ tasks, workers }: Trace, kernels: Int32Array): number[][] {
  const lanes = workers.map((): number[] => []);
  for (const row of kernels) if (tasks.worker[row] >= 0) lanes[tasks.worker[row]].push(row);
  return lanes.map((rows) => rows.sort((a, b) => tasks.started[a] - tasks.started[b]));
}
