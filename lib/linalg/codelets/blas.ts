import { codelet, type Device } from '../../index.js';
import { perBackend } from '../backends.js';
import { firstBadDiagonal } from '../numerics/scan.js';
import type { SpeRoutines } from '../tiles/local-store.js';
import { gemmOn, type DeviceTile } from '../tiles/opencl.js';
import { asTile, type Product, type Triangle } from '../tiles/routines.js';
import { onAllWorkers } from './kernels.js';
import type { Columns, FloatMatrix } from './views.js';

const module = import.meta.url;

export const SUBTRACT: Product = { alpha: -1, beta: 1, transposeA: false, transposeB: false };

function multiply(routines: SpeRoutines, [a, b, c]: [FloatMatrix, Columns, Columns], product: Product): void {
  routines.gemm(a, asTile(b), asTile(c), product);
}

function multiplyOnDevice(device: Device, [a, b, c]: readonly DeviceTile[], product: Product): void {
  gemmOn(device, a, b, c, product);
}

const productCosts = {
  model: 'history',
  // C is a vector if it has no rows.
  flops: ([a, , c]: readonly Readonly<Record<string, number>>[]) => 2 * a.nx * a.ny * ('ny' in c ? c.nx : 1),
} as const;

export const gemm = perBackend('linalg.gemm', (name, cpu) =>
  codelet({
    name,
    ...productCosts,
    module,
    modes: ['r', 'r', 'rw'],
    ...onAllWorkers(cpu, multiply, multiplyOnDevice),
  }),
);

/** For beta = 0, where C may be spoiled or have no memory yet. */
export const gemmFresh = perBackend('linalg.gemm.fresh', (name, cpu) =>
  codelet({
    name,
    ...productCosts,
    module,
    modes: ['r', 'r', 'w'],
    ...onAllWorkers(cpu, multiply, multiplyOnDevice),
  }),
);

export const trsm = perBackend('linalg.trsm', (name, cpu) =>
  codelet({
    name,
    model: 'history',
    flops: ([t, b]) => t.nx ** 2 * ('ny' in b ? b.nx : 1),
    module,
    modes: ['r', 'rw'],
    cpu([t, b]: [FloatMatrix, Columns], triangle: Triangle) {
      cpu.trsmLeft(t, asTile(b), triangle);
    },
  }),
);

export const checkDiagonal = codelet({
  name: 'linalg.trsm.check',
  module,
  modes: ['r'],
  cpu([t]: [FloatMatrix]) {
    return firstBadDiagonal(t);
  },
});
