import type { Driver } from '../../lib/core/driver.js';
import { HOME, type WorkerInfo } from '../../lib/core/workers.js';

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
    threads: (host) =>
      workers.map((worker) => ({
        worker,
        entry: new URL('./worker.js', import.meta.url),
        extra: undefined,
        runsKernels: true,
        died(reason) {
          host.machine.sleep.forget(worker.id);
          const task = host.workerDied(worker, reason);
          if (task === 0) return;
          host.machine.dispatcher.finished(task, worker.id);
          host.finish(task);
        },
      })),
  };
}
