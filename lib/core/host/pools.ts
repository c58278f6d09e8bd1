import type { ResourceLimits } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import type { Assignment } from '../driver.js';
import { singleThreadPool } from './single-thread-pool.js';

export interface StartedPool {
  readonly pool: Piscina<Assignment<unknown>, void>;
  /** What ended its thread before it was taken. */
  failure?: Error;
}

/** The pools of a runtime's threads. A thread takes longer to start than the engine to load, so some start ahead. */
export class Pools {
  private readonly ahead = new Map<StartedPool, string>();

  constructor(private readonly resourceLimits: ResourceLimits | undefined) {}

  startAhead(entry: URL): void {
    const started = this.start(entry);
    started.pool.threads[0].once('error', (error) => (started.failure = error));
    this.ahead.set(started, entry.href);
  }

  take(entry: URL): StartedPool {
    for (const [started, href] of this.ahead)
      if (href === entry.href && this.ahead.delete(started)) return started;
    return this.start(entry);
  }

  /** Ends the threads that nobody has taken. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.ahead.keys(), ({ pool }) => pool.destroy()));
  }

  private start(entry: URL): StartedPool {
    return { pool: singleThreadPool(entry, { resourceLimits: this.resourceLimits }) };
  }
}
