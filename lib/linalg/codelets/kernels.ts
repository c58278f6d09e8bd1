import type { Device, Kernel, OpenCLContext, SpeContext } from '../../index.js';
import { inLocalStore, type SpeRoutines } from '../tiles/local-store.js';
import { canCompute, type DeviceTile } from '../tiles/opencl.js';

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

/**
 * Adds the `opencl` kernel, for a codelet that writes its last buffer only. Tasks are placed without regard to
 * their element type, so for a device without float64 its thread computes on copies, as a CPU worker would.
 */
export function onAllWorkers<Buffers, Args>(
  cpu: SpeRoutines,
  kernel: (routines: SpeRoutines, buffers: Buffers, args: Args) => void,
  launch: (device: Device, tiles: readonly DeviceTile[], args: Args) => void,
) {
  const opencl = (tiles: readonly DeviceTile[], args: Args, { device }: OpenCLContext): void => {
    if (canCompute(device, tiles[0])) return launch(device, tiles, args);
    const copies = tiles.map((tile) => ({ ...tile, data: device.read(tile.data) }));
    kernel(cpu, copies as Buffers, args);
    device.write(tiles.at(-1)!.data, copies.at(-1)!.data);
  };
  return { ...onCpuAndSpe(cpu, kernel), opencl };
}
