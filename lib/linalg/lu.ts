import { filters, type Handle, type Runtime } from '../index.js';
import { checkOperands, checkOptions, orderOf, sizeOf, TILE_RULES } from './arguments.js';
import type { MatrixHandle, TileOptions } from './arguments.js';
import { requireBackend } from './backends.js';
import { gemm, SUBTRACT } from './codelets/blas.js';
import { checkPivots, exchange, exchangeAndSolve, panel } from './codelets/lu.js';
import type { Integers } from './codelets/views.js';
import { LinalgError } from './errors.js';
import { Job } from './job.js';
import { PivotSearch } from './pivot-search.js';
import { boundTile, cut, luTile, priorityOf, tileSizes } from './tiling.js';

export interface LuResult {
  /** At step i, row i was exchanged with row `pivots[i]`, counted from 0. */
  pivots: Int32Array;
}

/** Submits the right-looking factorisation. The search finds a pivot that makes the factors useless. */
export function submitLu(
  job: Job,
  a: MatrixHandle,
  pivots: Handle<Integers>,
  options: TileOptions,
): PivotSearch {
  const n = sizeOf(a).rows;
  const backend = requireBackend(options);
  const tile = boundTile(options.tile ?? luTile(n, job.rt.workers.length, backend), n, n, n);
  const sizes = tileSizes(n, tile);
  const count = sizes.length;
  const { at, columns } = cut(job, a, tile);
  const steps = job.partition(pivots, filters.list(sizes));
  job.tracked(options.onProgress, () => {
    for (let k = 0; k < count; k++) {
      job.submit(panel[backend], [columns[k], steps[k]], k * tile, priorityOf(count, k, k, k));
      for (let j = k + 1; j < count; j++) {
        // The next panel needs all of its column, so no row of a column is more urgent than another.
        const priority = priorityOf(count, k, k, j);
        job.submit(exchangeAndSolve[backend], [at(k, k), steps[k], columns[j]], k * tile, priority);
        for (let i = k + 1; i < count; i++)
          job.submit(gemm[backend], [at(i, k), at(k, j), at(i, j)], SUBTRACT, priority);
      }
    }
  });

  // Exchanging the rows of L only now keeps each panel from waiting for the readers of all earlier ones.
  for (let j = 0; j < count - 1; j++) job.submit(exchange, [pivots, columns[j]], (j + 1) * tile);
  const search = new PivotSearch();
  sizes.forEach((size, k) => search.add(job.submit(checkPivots, [a], { first: k * tile, count: size })));
  return search;
}

export function singularAt(pivot: number): LinalgError {
  const cause = `pivot ${pivot} (counted from 0) is zero, lost in rounding errors or not finite`;
  return new LinalgError('ESINGULAR', `the matrix is singular: ${cause}`, { pivot });
}

/** P A = L U with partial pivoting, in place. The unit diagonal of L is not stored. */
export async function lu(rt: Runtime, a: MatrixHandle, options: TileOptions = {}): Promise<LuResult> {
  checkOperands('lu', rt, ['a', a, 'matrix']);
  checkOptions('lu', options, TILE_RULES);
  const pivots = new Int32Array(orderOf('lu', a));
  const search = await Job.run(rt, [a], (job) => submitLu(job, a, job.temporary(rt.vector(pivots)), options));
  const pivot = await search.first();
  if (pivot >= 0) throw singularAt(pivot);
  return { pivots };
}
