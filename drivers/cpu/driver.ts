import type { Driver, DriverHost } from '../../lib/core/driver.js';
import { WorkerThread } from '../../lib/core/host/worker-thread.js';
import type { WorkerInfo } from '../../lib/core/workers.js';

const ENTRY = new URL('./worker.js', import.meta.url);

/** One thread for each CPU worker. They all work in main memory. */
export class CpuDriver implements Driver {
  readonly workers: readonly WorkerInfo[];
  private threads: WorkerThread[] = [];

  constructor(count: number) {
    this.workers = Array.from({ length: count }, (_, id) => ({
      id,
      type: 'cpu',
      name: `CPU ${id}`,
      memoryNode: 0,
    }));
  }

  async start(host: DriverHost): Promise<void> {
    this.threads = this.workers.map((worker) => new WorkerThread(host, worker, ENTRY));
    await Promise.all(this.threads.map((thread) => thread.start()));
  }

  drain(): void {
    for (const thread of this.threads) thread.drain();
  }

  async stop(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
