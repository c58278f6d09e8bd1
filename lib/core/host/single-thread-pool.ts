import { Piscina } from 'piscina';

/**
 * A piscina pool of exactly one thread, which it replaces when it dies. Between piscina's tasks the thread's
 * event loop runs. The owner learns of a death from the thread's own events, so the pool's are ignored.
 */
export function singleThreadPool<Input, Output>(entry: URL, workerData?: unknown): Piscina<Input, Output> {
  const pool = new Piscina<Input, Output>({
    filename: entry.href,
    workerData,
    minThreads: 1,
    maxThreads: 1,
    idleTimeout: Infinity,
    atomics: 'disabled',
    recordTiming: false,
  });
  pool.on('error', () => {});
  return pool;
}
