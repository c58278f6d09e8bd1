// A system whose solution is known, so that an installation can be checked without any file.
import { type CsrArrays, type DenseArray, zeros } from '../../linalg/market/storage.js';
import type { SolveOptions } from '../commands/solve.js';
import { maxAbs } from './backward-error.js';
import { checkBackend, solveChecked, withRuntime } from './checked.js';
import { checkOutput, writeOutput } from './output.js';
import { printReport } from './report.js';
import type { System } from './system.js';

/** Many tiles, a ragged last one, and still well under a second. */
const N = 2000;
/** Beside the CPU workers, unless the environment says otherwise, to show both kinds at work. */
const SPES = 2;
/** The condition number is below 4, so rounding explains far less than this. */
const MAX_FORWARD_ERROR = 1e-11;

export async function solveGenerated(options: SolveOptions): Promise<void> {
  const { method, rhs, out, json, trace } = options;
  if (rhs !== undefined) throw new Error('--rhs needs a matrix: npm start -- A.mtx --rhs b.mtx');
  checkBackend(options);
  await checkOutput(options);
  const expected = Float64Array.from({ length: N }, (_, i) => Math.cos(i));
  const { x, report } = await withRuntime(
    (rt) => solveChecked(rt, generate(expected, method === 'cg'), options),
    {
      sched: process.env.STARPU_SCHED?.trim() ? undefined : 'dmda',
      nspus: process.env.STARPU_NGORDON?.trim() ? undefined : SPES,
      trace,
    },
  );
  const forwardError = maxAbs(x.data.map((value, i) => value - expected[i])) / maxAbs(expected);
  if (!(forwardError <= MAX_FORWARD_ERROR)) {
    throw new Error(`the check failed: the solution is off by ${forwardError.toExponential(1)}`);
  }
  await writeOutput(out, x);
  printReport({ ...report, forwardError, out }, json);
}

/** Symmetric and strictly diagonally dominant, hence positive definite. */
function generate(solution: Float64Array, sparse: boolean): System {
  const a = zeros(N, N);
  const b = zeros(N, 1);
  let seed = 1;
  for (let y = 0; y < N; y++) {
    a.data[y * N + y] = N;
    for (let x = 0; x < y; x++) {
      seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
      a.data[y * N + x] = a.data[x * N + y] = seed / 2 ** 32;
    }
  }
  for (let y = 0; y < N; y++) {
    for (let x = 0; x < N; x++) b.data[y] += a.data[y * N + x] * solution[x];
  }
  return { name: 'generated, positive definite', a: sparse ? asFullRows(a) : a, b };
}

function asFullRows({ data, nx, ny }: DenseArray): CsrArrays {
  const colind = new Int32Array(data.length).map((_, k) => k % nx);
  const rowptr = new Int32Array(ny + 1).map((_, y) => y * nx);
  return { kind: 'csr', data, colind, rowptr, nrow: ny, ncol: nx };
}
