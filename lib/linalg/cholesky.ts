import type { Runtime } from '../index.js';
import { checkOperands, checkOptions, orderOf, sizeOf, TILE_RULES } from './arguments.js';
import type { MatrixHandle, TileOptions } from './arguments.js';
import { requireBackend } from './backends.js';
import { gemm, potrf, syrk, trsm } from './codelets/cholesky.js';
import { LinalgError } from './errors.js';
import { Job } from './job.js';
import { PivotSearch } from './pivot-search.js';
import { boundTile, choleskyTile, cut, fitTile, priorityOf, tileKeys } from './tiling.js';

/** Submits the right-looking factorisation. The search finds the pivot at which it broke down. */
export function submitCholesky(job: Job, a: MatrixHandle, options: TileOptions): PivotSearch {
  const n = sizeOf(a).rows;
  const backend = requireBackend(options);
  const wanted = options.tile ?? fitTile(choleskyTile(n, job.rt.workers.length, backend), job.rt, a);
  const tile = boundTile(wanted, n, n, n);
  const { at, columns } = cut(job, a, tile);
  const count = columns.length;
  // Tasks read a tile only once it holds its part of L.
  const keyOf = tileKeys(count, count);
  const search = new PivotSearch();
  job.tracked(options.onProgress, () => {
    for (let k = 0; k < count; k++) {
      search.add(job.submit(potrf[backend], [at(k, k)], undefined, priorityOf(count, k, k, k)), k * tile);
      for (let i = k + 1; i < count; i++) {
        job.submit(trsm[backend], [at(k, k), at(i, k)], keyOf(k, k), priorityOf(count, k, i, k));
      }
      for (let j = k + 1; j < count; j++) {
        job.submit(syrk[backend], [at(j, k), at(j, j)], keyOf(j, k), priorityOf(count, k, j, j));
        for (let i = j + 1; i < count; i++) {
          job.submit(
            gemm[backend],
            [at(i, k), at(j, k), at(i, j)],
            [keyOf(i, k), keyOf(j, k)],
            priorityOf(count, k, i, j),
          );
        }
      }
    }
  });
  return search;
}

export function notPositiveDefinite(pivot: number): LinalgError {
  const message = `the matrix is not positive definite: pivot ${pivot} (counted from 0) is not a positive finite number`;
  return new LinalgError('ENOTPD', message, { pivot });
}

/** A = L L^T. Reads the lower triangle and leaves L there; the strict upper triangle is untouched. */
export async function cholesky(rt: Runtime, a: MatrixHandle, options: TileOptions = {}): Promise<void> {
  checkOperands('cholesky', rt, ['a', a, 'matrix']);
  checkOptions('cholesky', options, TILE_RULES);
  orderOf('cholesky', a);
  const search = await Job.run(rt, [a], (job) => submitCholesky(job, a, options));
  const pivot = await search.first();
  if (pivot >= 0) throw notPositiveDefinite(pivot);
}
