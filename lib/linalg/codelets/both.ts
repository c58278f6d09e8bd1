import type { Kernel, SpeContext } from '../../index.js';
import { inLocalStore, type SpeRoutines } from '../tiles/local-store.js';

/** The `cpu` and `spe` kernels of a codelet that only needs routines which both have. */
export function onCpuAndSpe<Buffers, Args, Result>(
  cpu: SpeRoutines,
  kernel: (routines: SpeRoutines, buffers: Buffers, args: Args) => Result,
): { cpu: Kernel<Buffers, Args, Result>; spe: Kernel<Buffers, Args, Result, SpeContext> } {
  return {
    cpu: (buffers, args) => kernel(cpu, buffers, args),
    spe: (buffers, args, context) => kernel(inLocalStore(context), buffers, args),
  };
}
