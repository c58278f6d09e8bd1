import type { Link } from '../core/models/store.js';
import type { WorkerType } from '../core/workers.js';

/** How long a codelet's tasks take on one type of worker. */
export type KernelTime =
  | { readonly microseconds: number }
  /** For a codelet that states its `flops`. */
  | { readonly gflops: number }
  /** By the total bytes of a task's handles. Between and beyond the points, time follows a power of the size. */
  | { readonly points: readonly { readonly size: number; readonly microseconds: number }[] };

export interface WorkerGroup {
  /** At most one group of each type, and at most 8 SPEs and 16 `opencl` devices, which stand for any accelerator. */
  readonly type: WorkerType;
  readonly count: number;
  /** By codelet name. */
  readonly kernels?: Readonly<Record<string, KernelTime>>;
  /** The speed of codelets that state their `flops` and are not in `kernels`. */
  readonly gflops?: number;
  /** Drawn while a kernel runs. */
  readonly watts?: number;
  /** Of each `opencl` device. Default: no limit. */
  readonly memoryBytes?: number;
  /** From main memory to each device or SPE, and back. Default: free. `busBack` defaults to `bus`. */
  readonly bus?: Link;
  readonly busBack?: Link;
  /** Whether all the group's transfers, in both directions, compete for one bandwidth. */
  readonly sharedBus?: boolean;
  /** Of SPEs: the µs that the driver spends on each host interaction, and on each task. */
  readonly interactionCost?: number;
  readonly taskCost?: number;
}

/** A machine to simulate. As JSON, this is the platform file. */
export interface Platform {
  readonly format: 1;
  readonly name: string;
  readonly description?: string;
  readonly workers: readonly WorkerGroup[];
}
