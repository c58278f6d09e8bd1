import type { Link } from '../models/store.js';
import { Access } from '../modes.js';
import type { Forecast } from '../policy.js';
import { HOME, NO_WORKER, WORKER_TYPES, type WorkerInfo } from '../workers.js';
import { type Coherence, soleNode, Valid } from './coherence.js';
import { type EstimateTable, Quantity } from './estimate-table.js';
import type { HandleTable } from './handle-table.js';
import type { TaskTable } from './task-table.js';

/** Between main memory and one other node. */
export interface Bus {
  readonly to: Link;
  readonly back: Link;
}

function transferTime({ latency, bandwidth }: Link, bytes: number): number {
  return latency + bytes / bandwidth;
}

function known(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

/** `buses` is by memory node. One that is missing counts as free. */
export function createForecast(
  tables: { tasks: TaskTable; handles: HandleTable; estimates: EstimateTable; coherence: Coherence },
  workers: readonly WorkerInfo[],
  buses: readonly (Bus | undefined)[],
): Forecast {
  const { tasks, handles, estimates, coherence } = tables;
  const types = workers.map((worker) => WORKER_TYPES.indexOf(worker.type));
  return {
    length: (task, worker) => known(estimates.predict(tasks.estimate(task), Quantity.Time + types[worker])),
    energy: (task, worker) => known(estimates.predict(tasks.estimate(task), Quantity.Energy + types[worker])),
    wantsRetry: (task, worker) => estimates.takeRetry(tasks.estimate(task), types[worker]),
    transfer(task, worker) {
      if (!coherence.isNeeded) return 0;
      const node = workers[worker].memoryNode;
      let time = 0;
      for (let i = 0; i < tasks.accesses(task); i++) {
        if ((tasks.access(task, i) & Access.Read) === 0) continue;
        const handle = tasks.handle(task, i);
        const valid = coherence.valid(handle);
        if (valid & (1 << node)) continue;
        const back = valid & Valid.Home ? undefined : buses[soleNode(valid)]?.back;
        const to = node === HOME ? undefined : buses[node]?.to;
        if (back) time += transferTime(back, handles.bytes(handle));
        if (to) time += transferTime(to, handles.bytes(handle));
      }
      return time;
    },
    bundleWorker(task) {
      const worker = tasks.bundle(task) === 0 ? NO_WORKER : estimates.bundleWorker(tasks.bundle(task));
      return worker === NO_WORKER ? undefined : worker;
    },
    bundleLength(task, worker) {
      return known(
        estimates.predict(tasks.bundle(task) || tasks.estimate(task), Quantity.Time + types[worker]),
      );
    },
    claimBundle: (task, worker) =>
      tasks.bundle(task) === 0 ? worker : estimates.claimBundle(tasks.bundle(task), worker),
  };
}
