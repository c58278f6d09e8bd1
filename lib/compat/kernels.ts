/** Calls a codelet's functions as the runtime's kernels. */
import type { Portable } from '../core/portable.js';
import { isThenable } from '../core/worker/kernels.js';
import type { Kernel, KernelContext, OpenCLContext } from '../index.js';
import * as C from './constants.js';
import { defaultTask } from './task-state.js';
import { type Frame, thread, within } from './thread.js';
import type { Struct } from './travel.js';
import type { starpu_task } from './types.js';

/** The fields that have a driver. `cuda_func` has none. */
export const KERNEL_FIELDS = [
  { field: 'cpu_func', kernel: 'cpu', bit: C.STARPU_CPU },
  { field: 'gordon_func', kernel: 'spe', bit: C.STARPU_GORDON },
  { field: 'opencl_func', kernel: 'opencl', bit: C.STARPU_OPENCL },
] as const;

export interface KernelFacts {
  readonly modes: readonly number[];
  /** The function takes `cl_arg` alone. */
  readonly isBare: boolean;
}

/** A kernel's result is its worker's id, for the callback. */
export type AnyKernel = Kernel<readonly object[], unknown, number>;

const MARK = 'starpu-ts.task';
type Envelope = Pick<starpu_task, 'cl_arg' | 'priority' | 'use_tag' | 'tag_id'>;

/** With what `starpu_get_current_task` tells a kernel, unless that is the default: plain values are cheaper. */
export function argsOf({ cl_arg = null, priority = 0, use_tag = 0, tag_id = 0 }: Partial<Envelope>): unknown {
  return priority || use_tag ? { [MARK]: true, cl_arg, priority, use_tag, tag_id } : cl_arg;
}

function opened(args: unknown): Partial<Envelope> {
  if (typeof args !== 'object' || args === null || !(MARK in args)) return { cl_arg: args ?? null };
  const { [MARK]: _, ...fields } = args;
  return fields;
}

export function kernelsOf(
  { name, sources }: Portable,
  struct: Struct,
  { modes, isBare }: KernelFacts,
): Record<string, AnyKernel> {
  const kernelOf = (field: string): AnyKernel => {
    const func = struct[field] as (...args: unknown[]) => unknown;
    // Following a frame across `await` slows every promise of the thread, so only these pay for it.
    const isAsync = /^async\b/.test(sources[field]);
    return (buffers, args, context: KernelContext & Partial<OpenCLContext>) => {
      const fields = opened(args);
      const worker = context.worker.id;
      const task = (): starpu_task => ({
        ...defaultTask(),
        ...fields,
        cl: { name, nbuffers: modes.length },
        buffers: modes.map((mode) => ({ handle: null, mode })),
        workerid: worker,
      });
      const frame: Frame = { kind: 'kernel', worker, task, device: context.device };
      const call = (): unknown => (isBare ? func(fields.cl_arg) : func(buffers, fields.cl_arg, context));
      const result = isAsync ? thread.asyncFrames.run(frame, call) : within(frame, call);
      return isThenable(result) ? result.then(() => worker) : worker;
    };
  };
  const present = KERNEL_FIELDS.filter(({ field }) => field in sources);
  return Object.fromEntries(present.map(({ field, kernel }) => [kernel, kernelOf(field)]));
}
