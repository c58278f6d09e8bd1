import type { Driver } from '../../lib/core/driver.js';
import { HOME, type WorkerInfo } from '../../lib/core/workers.js';
import { cpuEntry } from './entry.js';
import { Board } from './nest/board.js';
import { Falls } from './nest/falls.js';

/** One thread for each CPU worker. They all work in main memory, and have the first ids. */
export function cpuDriver(count: number): Driver {
  const workers = Array.from({ length: count }, (_, id): WorkerInfo => ({
    id,
    type: 'cpu',
    name: `CPU ${id}`,
    memoryNode: HOME,
  }));
  return {
    workers,
    memoryNodes: [],
    hasOneThread: false,
    threads(host) {
      const board = count > 1 ? new Board(count) : undefined;
      const falls = board && new Falls(host, board);
      return workers.map((worker) => ({
        worker,
        entry: cpuEntry(),
        extra: board?.buffer,
        runsKernels: true,
        async died(own) {
          host.machine.sleep.forget(worker.id);
          const reason = falls ? await falls.died(worker.id, own) : own;
          const task = reason === undefined ? 0 : host.workerDied(worker, reason);
          if (task === 0) return;
          host.machine.dispatcher.finished(task, worker.id);
          host.finish(task);
        },
      }));
    },
  };
}
