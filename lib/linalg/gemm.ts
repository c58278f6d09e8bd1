import type { Runtime } from '../index.js';
import { checkOperands, checkOptions, FINITE, FLAG, misuse, sizeOf, TILE_RULES } from './arguments.js';
import type { MatrixHandle, Size, TileOptions } from './arguments.js';
import { requireBackend } from './backends.js';
import * as blas from './codelets/blas.js';
import { Job } from './job.js';
import { boundTile, cut, fitTile, gemmTile, MAX_TILE } from './tiling.js';

export interface GemmOptions extends TileOptions {
  /** 1 by default. */
  alpha?: number;
  /** 0 by default, in which case C is not read. */
  beta?: number;
  transposeA?: boolean;
  transposeB?: boolean;
}

const RULES = { alpha: FINITE, beta: FINITE, transposeA: FLAG, transposeB: FLAG, ...TILE_RULES };

function oriented({ rows, columns }: Size, transpose: boolean): [number, number] {
  return transpose ? [columns, rows] : [rows, columns];
}

/** C = alpha op(A) op(B) + beta C */
export async function gemm(
  rt: Runtime,
  a: MatrixHandle,
  b: MatrixHandle,
  c: MatrixHandle,
  options: GemmOptions = {},
): Promise<void> {
  checkOperands('gemm', rt, ['a', a, 'matrix'], ['b', b, 'matrix'], ['c', c, 'matrix']);
  checkOptions('gemm', options, RULES);
  const { alpha = 1, beta = 0, transposeA = false, transposeB = false, onProgress } = options;
  const [m, k] = oriented(sizeOf(a), transposeA);
  const [bRows, n] = oriented(sizeOf(b), transposeB);
  const { rows, columns } = sizeOf(c);
  if (bRows !== k) {
    throw misuse('gemm', `op(a) is ${m} x ${k}, so op(b) must have ${k} rows, not ${bRows}; ny counts rows`);
  }
  if (rows !== m || columns !== n) {
    throw misuse('gemm', `c must have ${m} rows (ny) and ${n} columns (nx), not ${rows} and ${columns}`);
  }

  const backend = requireBackend(options);
  const tile = boundTile(options.tile ?? fitTile(gemmTile(m, n, rt.workers.length, backend), rt, c), m, n, k);
  // Steps along the depth follow each other, so short ones would gain no parallelism.
  const depth = options.tile === undefined ? Math.max(tile, fitTile(MAX_TILE[backend], rt, c)) : tile;
  await Job.run(rt, [c], (job) => {
    const left = transposeA ? cut(job, a, depth, tile) : cut(job, a, tile, depth);
    const right = transposeB ? cut(job, b, tile, depth) : cut(job, b, depth, tile);
    const result = cut(job, c, tile);
    job.tracked(onProgress, () => {
      for (let p = 0; p * depth < k; p++) {
        const product = { alpha, beta: p === 0 ? beta : 1, transposeA, transposeB };
        const codelet = (product.beta === 0 ? blas.gemmFresh : blas.gemm)[backend];
        for (let i = 0; i * tile < m; i++) {
          for (let j = 0; j * tile < n; j++) {
            const aTile = transposeA ? left.at(p, i) : left.at(i, p);
            const bTile = transposeB ? right.at(j, p) : right.at(p, j);
            job.submit(codelet, [aTile, bTile, result.at(i, j)], product);
          }
        }
      }
    });
  });
}
