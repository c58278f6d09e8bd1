/** What sets a worker's thread apart from the program's. */
import { sharedByCopies } from '../copies.js';
import { StarpuError } from '../errors.js';
import type { Report } from '../threads/reports.js';

interface ThreadState {
  isWorker: boolean;
  /** Set while the thread imports a module of the program's. It answers a call of `init` by that module. */
  onInit?: (() => Promise<never>) | undefined;
}

export const threadState = sharedByCopies<ThreadState>('thread', () => ({ isWorker: false }));

export function markWorkerThread(): void {
  threadState.isWorker = true;
}

export function isWorkerThread(): boolean {
  return threadState.isWorker;
}

/** What `init` gives on a worker's thread. */
export async function refuseInit(): Promise<never> {
  if (threadState.onInit) return threadState.onInit();
  throw new StarpuError(
    'EDEADLK',
    "init was called on a worker's thread: a kernel cannot wait for tasks, and a codelet's module must not start a runtime when it is imported; move the codelet to a module of its own, or leave out module",
  );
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
