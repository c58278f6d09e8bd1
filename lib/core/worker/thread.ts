/** What sets a worker's thread apart from the program's. */
import type { Report } from '../threads/reports.js';

const IS_WORKER = Symbol.for('starpu-ts.worker');

export function markWorkerThread(): void {
  Reflect.set(globalThis, IS_WORKER, true);
}

export function isWorkerThread(): boolean {
  return IS_WORKER in globalThis;
}

/**
 * Node holds back a thread's output until its event loop has seen the last chunk acknowledged, and a busy
 * worker's loop does not turn. Sent at once as reports, lines keep their order and survive the thread's end.
 */
export function redirectOutput(report: (report: Report) => void): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    // Writable routes single writes through this too.
    Reflect.set(
      process[stream],
      '_writev',
      (chunks: { chunk: string | Uint8Array; encoding: BufferEncoding }[], done: () => void) => {
        for (const { chunk, encoding } of chunks) {
          report({
            type: 'output',
            stream,
            bytes: new Uint8Array(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk),
          });
        }
        done();
      },
    );
  }
}
