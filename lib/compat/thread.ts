/** What C keeps in thread-local storage: whose code is running. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { sharedByCopies } from '../core/copies.js';
import type { Device, WorkerInfo } from '../index.js';
import type { starpu_task } from './types.js';

export interface Frame {
  readonly kind: 'kernel' | 'callback' | 'policy';
  readonly worker: number;
  /** In an `opencl_func`. */
  readonly device?: Device;
  task?(): starpu_task;
}

interface Thread {
  /** Absent while StarPU is not running. */
  workers: readonly WorkerInfo[] | undefined;
  frame: Frame | undefined;
  readonly asyncFrames: AsyncLocalStorage<Frame>;
}

export const thread = sharedByCopies<Thread>('compat', () => ({
  workers: undefined,
  frame: undefined,
  asyncFrames: new AsyncLocalStorage(),
}));

export function currentFrame(): Frame | undefined {
  return thread.frame ?? thread.asyncFrames.getStore();
}

export function within<T>(frame: Frame, run: () => T): T {
  const outer = thread.frame;
  thread.frame = frame;
  try {
    return run();
  } finally {
    thread.frame = outer;
  }
}
