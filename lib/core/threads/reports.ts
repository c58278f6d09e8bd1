import type { ErrorCode } from '../errors.js';
import type { PackedThrow } from './thrown.js';

/** What a worker tells the program's thread by message, because shared memory cannot hold it. */
export type Report =
  | { readonly type: 'result'; readonly task: number; readonly value: unknown }
  | {
      readonly type: 'failure';
      readonly task: number;
      readonly failure: number;
      readonly code: ErrorCode;
      /** Completes a sentence that starts with the task's name. */
      readonly message: string;
      readonly cause: PackedThrow;
    }
  | { readonly type: 'output'; readonly stream: 'stdout' | 'stderr'; readonly bytes: Uint8Array }
  | { readonly type: 'events'; readonly transfers: readonly number[]; readonly chains: readonly number[] }
  /** The thread's loop is about to begin. */
  | { readonly type: 'launched' }
  /** For the thread that runs the kernels of worker `to`. */
  | { readonly type: 'relay'; readonly to: number; readonly message: unknown }
  /** For the thread that replaces this one. */
  | { readonly type: 'backup'; readonly buffer: SharedArrayBuffer }
  /** The policy or the runtime itself threw, so the graph can no longer be trusted. */
  | { readonly type: 'broken'; readonly cause: PackedThrow };
