import type { WorkerOptions } from 'node:worker_threads';
import { Piscina } from 'piscina';

/**
 * A piscina pool of exactly one thread, which it replaces when it dies. Between piscina's tasks the thread's
 * event loop runs. The owner learns of a death from the thread's own events, so the pool's are ignored.
 */
export function singleThreadPool<Input, Output>(
  entry: URL,
  options: Pick<WorkerOptions, 'workerData' | 'resourceLimits'>,
): Piscina<Input, Output> {
  const pool = new Piscina<Input, Output>({
    filename: entry.href,
    ...options,
    minThreads: 1,
    maxThreads: 1,
    idleTimeout: Infinity,
    atomics: 'disabled',
    recordTiming: false,
  });
  pool.on('error', () => {});
  return pool;
}
