import { allocate, type Runtime } from '../../index.js';
import { cg } from '../../linalg/index.js';
import { type CsrArrays, type DenseArray, zeros } from '../../linalg/market/storage.js';
import type { OnProgress } from '../progress.js';
import { requireSymmetric } from './symmetry.js';
import type { Solution } from './system.js';

/** Out of reach on purpose: `cg` then goes on until the residual is down to rounding error. */
const TOLERANCE = Number.EPSILON;
/** Per unknown and iteration: three updates, three dot products and the preconditioner. */
const VECTOR_FLOPS = 13;

export async function solveIteratively(
  rt: Runtime,
  a: CsrArrays,
  b: DenseArray,
  onProgress?: OnProgress,
): Promise<Solution> {
  requireSymmetric(a);
  const { ny: n, nx: columns } = b;
  const { data, colind, rowptr, ncol } = a;
  const matrix = rt.csr({ data, colind, rowptr }, { ncol });
  const x = zeros(n, columns);
  const bColumn = allocate(Float64Array, n);
  const xColumn = allocate(Float64Array, n);
  let iterations = 0;
  let seconds = 0;
  for (let column = 0; column < columns; column++) {
    for (let y = 0; y < n; y++) bColumn[y] = b.data[y * columns + column];
    const known = rt.vector(bColumn);
    const unknown = rt.vector(xColumn.fill(0));

    const start = performance.now();
    const result = await cg(rt, matrix, known, unknown, {
      tolerance: TOLERANCE,
      onProgress:
        onProgress &&
        ((done, total) =>
          onProgress(column + done / total, columns, `iteration ${done} of at most ${total}`)),
    });
    seconds += (performance.now() - start) / 1000;
    iterations += result.iterations;

    await Promise.all([known.unregister(), unknown.unregister()]);
    for (let y = 0; y < n; y++) x.data[y * columns + column] = xColumn[y];
  }
  await matrix.unregister();
  const flops = iterations * (2 * data.length + VECTOR_FLOPS * n);
  return { x, method: 'cg', seconds, flops, logAbsDet: null, detSign: null, rcond: null, iterations };
}
