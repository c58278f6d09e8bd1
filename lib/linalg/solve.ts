import type { Runtime } from '../index.js';
import { checkOperands, checkOptions, checkRows, oneOf, orderOf, sizeOf, TILE_RULES } from './arguments.js';
import type { ColumnsHandle, MatrixHandle, TileOptions } from './arguments.js';
import { requireBackend } from './backends.js';
import { notPositiveDefinite, submitCholesky } from './cholesky.js';
import { exchange } from './codelets/lu.js';
import * as steps from './codelets/solve.js';
import { LinalgError } from './errors.js';
import { Job } from './job.js';
import { singularAt, submitLu } from './lu.js';
import { epsilonOf } from './tiles/routines.js';
import { submitTriangular } from './triangular.js';

export interface SolveOptions extends TileOptions {
  /** `auto`, the default, tries Cholesky on an exactly symmetric matrix and falls back to LU. */
  method?: 'auto' | 'cholesky' | 'lu';
}

export interface SolveResult {
  /** The method that gave the solution. */
  method: 'cholesky' | 'lu';
  /** The natural logarithm of |det A|. */
  logAbsDet: number;
  /** 1 or -1. */
  detSign: number;
  /** An estimate of 1 / cond(A) in the 1-norm, after equilibration. */
  rcond: number;
}

const RULES = { method: oneOf('auto', 'cholesky', 'lu'), ...TILE_RULES };
const LOWER = { upper: false, transpose: false, unitDiagonal: false };

function entryAt(position: number, handle: ColumnsHandle): string {
  const { columns } = sizeOf(handle);
  return `row ${Math.floor(position / columns)}, column ${position % columns} (counted from 0)`;
}

async function requireFinite(job: Job, name: string, handle: ColumnsHandle): Promise<void> {
  const position = await job.submit(steps.findNonFinite, [handle]).wait();
  if (position >= 0)
    throw new LinalgError('ESINGULAR', `${name} is not finite in ${entryAt(position, handle)}`);
}

function requireRegular(a: MatrixHandle, { rcond }: steps.Assessment): void {
  if (rcond >= epsilonOf(a.type)) return;
  const cause = `even after scaling, its condition number is about ${(1 / rcond).toExponential(0)}`;
  throw new LinalgError('ESINGULAR', `the matrix is singular to working precision: ${cause}`);
}

/** With `auto`, a matrix that is not positive definite is restored, and the result is undefined. */
async function solveByCholesky(
  job: Job,
  a: MatrixHandle,
  b: ColumnsHandle,
  options: SolveOptions,
): Promise<SolveResult | undefined> {
  const diagonal = job.temporary(job.rt.vector(Float64Array, sizeOf(a).rows));
  job.submit(steps.saveDiagonal, [a, diagonal]);
  const pivot = await submitCholesky(job, a, options).first();
  if (pivot >= 0) {
    if (options.method === 'cholesky') throw notPositiveDefinite(pivot);
    job.submit(steps.restoreLower, [a, diagonal]);
    return undefined;
  }
  const assessment = await job.submit(steps.assessCholesky, [a, diagonal]).wait();
  requireRegular(a, assessment);

  const { tile, backend } = options;
  submitTriangular(job, a, b, LOWER, { tile, backend });
  submitTriangular(job, a, b, { ...LOWER, transpose: true }, { tile, backend });
  return { method: 'cholesky', ...assessment };
}

/** Unlike Cholesky, partial pivoting depends on the scale of the rows, so the matrix is really scaled. */
async function solveByLu(
  job: Job,
  a: MatrixHandle,
  b: ColumnsHandle,
  options: SolveOptions,
): Promise<SolveResult> {
  const { rows: n, columns: width } = sizeOf(b);
  const [pivots, rows, columns, shifts] = [n, n, n, width].map((length) =>
    job.temporary(job.rt.vector(Int32Array, length)),
  );
  const scaling = job.submit(steps.scaleMatrix, [a, rows, columns]);
  const pivot = await submitLu(job, a, pivots, options).first();
  if (pivot >= 0) throw singularAt(pivot);
  const assessment = await job.submit(steps.assessLu, [a, pivots], await scaling.wait()).wait();
  requireRegular(a, assessment);

  const { tile, backend } = options;
  job.submit(steps.scaleRightHandSide, [b, rows, shifts]);
  job.submit(exchange, [pivots, b], 0);
  submitTriangular(job, a, b, { ...LOWER, unitDiagonal: true }, { tile, backend });
  submitTriangular(job, a, b, { ...LOWER, upper: true }, { tile, backend });
  job.submit(steps.unscaleSolution, [b, columns, shifts]);
  return { method: 'lu', ...assessment };
}

/** Solves A X = B. `a` is overwritten by factors, and `b`, a vector or a matrix, by the solution. */
export async function solve(
  rt: Runtime,
  a: MatrixHandle,
  b: ColumnsHandle,
  options: SolveOptions = {},
): Promise<SolveResult> {
  checkOperands('solve', rt, ['a', a, 'matrix'], ['b', b, 'vector', 'matrix']);
  checkOptions('solve', options, RULES);
  checkRows('solve', 'b', b, orderOf('solve', a));
  requireBackend(options);

  return Job.run(rt, [a, b], async (job) => {
    const search = options.method === 'lu' ? undefined : job.submit(steps.findAsymmetry, [a]);
    await requireFinite(job, 'the matrix', a);
    await requireFinite(job, 'the right-hand side', b);
    const asymmetry = await search?.wait();
    if (options.method === 'cholesky' && asymmetry !== undefined && asymmetry >= 0) {
      const cause = `the entry in ${entryAt(asymmetry, a)} differs from its mirror image`;
      throw new LinalgError('ENOTSYM', `the matrix is not symmetric: ${cause}; use the method lu`);
    }
    let result = asymmetry === -1 ? await solveByCholesky(job, a, b, options) : undefined;
    result ??= await solveByLu(job, a, b, options);
    await requireFinite(job, 'the solution overflows: it', b);
    return result;
  });
}
