// A breakdown is a result, not a failure: a failed task would spoil the matrix, which LU may still need.
// Instead potrf leaves NaN as the first entry of its tile. Every task that meets such an operand passes the
// NaN on and skips its work, so the rest of the graph drains at once. On a device the kernel itself looks.
import { codelet } from '../../index.js';
import { perBackend } from '../backends.js';
import { gemmOn, trsmRightOn } from '../tiles/opencl.js';
import { SUBTRACT } from './blas.js';
import { onAllWorkers, onCpuAndSpe } from './kernels.js';
import type { FloatMatrix } from './views.js';

const module = import.meta.url;

const UPDATE = { ...SUBTRACT, transposeB: true };
const UPDATE_ON_DEVICE = { ...UPDATE, passesBreakdown: true };

function passesBreakdown(operand: FloatMatrix, result: FloatMatrix): boolean {
  if (!Number.isNaN(operand.data[0])) return false;
  result.data[0] = NaN;
  return true;
}

/** Returns the index within the tile of the pivot that broke down, or -1. */
export const potrf = perBackend('linalg.cholesky.potrf', (name, cpu) =>
  codelet({
    name,
    model: 'history',
    flops: ([a]) => a.nx ** 3 / 3,
    module,
    modes: ['rw'],
    ...onCpuAndSpe(cpu, (routines, [a]: [FloatMatrix]) => {
      const pivot = routines.potrf(a);
      if (pivot >= 0) a.data[0] = NaN;
      return pivot;
    }),
  }),
);

export const trsm = perBackend('linalg.cholesky.trsm', (name, cpu) =>
  codelet({
    name,
    model: 'history',
    flops: ([, b]) => b.ny * b.nx ** 2,
    module,
    modes: ['r', 'rw'],
    ...onAllWorkers(
      cpu,
      (routines, [l, b]: [FloatMatrix, FloatMatrix], key: number) => {
        if (!passesBreakdown(l, b)) routines.trsmRight({ ...l, key }, b);
      },
      (device, [l, b]) => trsmRightOn(device, l, b),
    ),
  }),
);

export const syrk = perBackend('linalg.cholesky.syrk', (name, cpu) =>
  codelet({
    name,
    model: 'history',
    flops: ([a]) => a.ny ** 2 * a.nx,
    module,
    modes: ['r', 'rw'],
    ...onAllWorkers(
      cpu,
      (routines, [a, c]: [FloatMatrix, FloatMatrix], key: number) => {
        if (!passesBreakdown(a, c)) routines.syrk({ ...a, key }, c);
      },
      (device, [a, c]) => gemmOn(device, a, a, c, { ...UPDATE_ON_DEVICE, lowerOnly: true }),
    ),
  }),
);

export const gemm = perBackend('linalg.cholesky.gemm', (name, cpu) =>
  codelet({
    name,
    model: 'history',
    flops: ([a, b]) => 2 * a.ny * b.ny * a.nx,
    module,
    modes: ['r', 'r', 'rw'],
    ...onAllWorkers(
      cpu,
      (routines, [a, b, c]: [FloatMatrix, FloatMatrix, FloatMatrix], keys: [number, number]) => {
        if (!passesBreakdown(a, c)) routines.gemm({ ...a, key: keys[0] }, { ...b, key: keys[1] }, c, UPDATE);
      },
      (device, [a, b, c]) => gemmOn(device, a, b, c, UPDATE_ON_DEVICE),
    ),
  }),
);
