import type { Runtime } from '../index.js';
import {
  checkOperands,
  checkOptions,
  checkRows,
  FLAG,
  misuse,
  oneOf,
  orderOf,
  sizeOf,
  TILE_RULES,
} from './arguments.js';
import type { ColumnsHandle, MatrixHandle, TileOptions } from './arguments.js';
import { requireBackend } from './backends.js';
import { checkDiagonal, gemm, SUBTRACT, trsm } from './codelets/blas.js';
import { LinalgError } from './errors.js';
import { Job } from './job.js';
import type { Triangle } from './tiles/routines.js';
import { boundTile, choleskyTile, cut, cutColumns, priorityOf } from './tiling.js';

export interface TriangularOptions extends TileOptions {
  /** The triangle of `a` that is read. */
  triangle: 'lower' | 'upper';
  /** Solve with the transpose of that triangle. */
  transpose?: boolean;
  /** Take the diagonal as ones, whatever it holds. */
  unitDiagonal?: boolean;
}

const RULES = { triangle: oneOf('lower', 'upper'), transpose: FLAG, unitDiagonal: FLAG, ...TILE_RULES };

export function submitTriangular(
  job: Job,
  a: MatrixHandle,
  b: ColumnsHandle,
  triangle: Triangle,
  options: TileOptions,
): void {
  const { rows: n, columns: width } = sizeOf(b);
  const backend = requireBackend(options);
  const tile = boundTile(options.tile ?? choleskyTile(n, job.rt.workers.length, backend), n, n, width);
  const t = cut(job, a, tile);
  const x = cutColumns(job, b, tile);
  const count = t.columns.length;
  const rowAt = (step: number): number => (triangle.upper === triangle.transpose ? step : count - 1 - step);
  const product = { ...SUBTRACT, transposeA: triangle.transpose };
  job.tracked(options.onProgress, () => {
    for (let step = 0; step < count; step++) {
      const k = rowAt(step);
      for (let j = 0; j < x.columns.length; j++) {
        job.submit(trsm[backend], [t.at(k, k), x.at(k, j)], triangle, priorityOf(count, step, step, step));
        for (let later = step + 1; later < count; later++) {
          const i = rowAt(later);
          const factor = triangle.transpose ? t.at(k, i) : t.at(i, k);
          job.submit(
            gemm[backend],
            [factor, x.at(k, j), x.at(i, j)],
            product,
            priorityOf(count, step, step, later),
          );
        }
      }
    }
  });
}

/** Overwrites B, a vector or a matrix, with the solution of op(T) X = B, where T is one triangle of `a`. */
export async function solveTriangular(
  rt: Runtime,
  a: MatrixHandle,
  b: ColumnsHandle,
  options: TriangularOptions,
): Promise<void> {
  const where = 'solveTriangular';
  checkOperands(where, rt, ['a', a, 'matrix'], ['b', b, 'vector', 'matrix']);
  checkOptions(where, options ?? {}, RULES);
  if (options?.triangle === undefined)
    throw misuse(where, "pass { triangle: 'lower' } or { triangle: 'upper' }");
  checkRows(where, 'b', b, orderOf(where, a));
  requireBackend(options);

  const { transpose = false, unitDiagonal = false } = options;
  const check = await Job.run(rt, [b], (job) => {
    const task = unitDiagonal ? undefined : job.submit(checkDiagonal, [a]);
    submitTriangular(job, a, b, { upper: options.triangle === 'upper', transpose, unitDiagonal }, options);
    return task;
  });
  const pivot = check ? await check.wait() : -1;
  if (pivot >= 0) {
    const cause = `diagonal entry ${pivot} (counted from 0) is zero or not finite`;
    throw new LinalgError('ESINGULAR', `the triangular matrix is singular: ${cause}`, { pivot });
  }
}
