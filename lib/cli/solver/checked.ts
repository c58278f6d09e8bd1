import { init, type InitOptions, type Runtime } from '../../index.js';
import { requireBackend } from '../../linalg/backends.js';
import { LinalgError } from '../../linalg/errors.js';
import type { DenseArray } from '../../linalg/market/index.js';
import type { SolveOptions } from '../commands/solve.js';
import { type OnProgress, withProgress } from '../progress.js';
import { backwardError, maxAbs } from './backward-error.js';
import { solveDirectly } from './direct.js';
import { solveIteratively } from './iterative.js';
import { describeWorkers, type Report } from './report.js';
import type { Solution, System } from './system.js';

/** A stable solve gives about 1e-16, and even its worst-case bound stays below this for any n that fits. */
const MAX_BACKWARD_ERROR = 1e-10;

/** To be called before a long read. */
export function checkBackend({ method, backend }: SolveOptions): void {
  if (method === 'cg' && backend !== 'wasm')
    throw new Error(`--backend ${backend} is for the dense methods; leave it out with --method cg`);
  requireBackend({ backend });
}

/** The runtime starts first, so that a bad STARPU_* variable is reported before a long read. */
export async function withRuntime<T>(work: (rt: Runtime) => Promise<T>, options?: InitOptions): Promise<T> {
  const rt = await init(options);
  let result: T;
  try {
    result = await work(rt);
  } catch (error) {
    // The first failure is the one to tell; what shutdown would add follows from it.
    await rt.shutdown().catch(() => {});
    throw error;
  }
  await rt.shutdown();
  return result;
}

/** Resolves only to a solution that has passed its check against the original matrix. */
export async function solveChecked(
  rt: Runtime,
  system: System,
  { method, backend }: SolveOptions,
): Promise<{ x: DenseArray; report: Report }> {
  const { name, a, b } = system;
  const run = (onProgress?: OnProgress): Promise<Solution> => {
    if (method !== 'cg') return solveDirectly(rt, system, { method, backend, onProgress });
    if (a.kind !== 'csr') throw new TypeError('CG needs the matrix as CSR');
    return solveIteratively(rt, a, b, onProgress);
  };
  const { x, flops, ...solution } = await withProgress('solving', run).catch((error: unknown) => {
    throw error instanceof LinalgError ? new Error(`${name}: ${error.message}`, { cause: error }) : error;
  });

  if (!Number.isFinite(maxAbs(x.data))) {
    throw new Error(
      `${name}: the solution is not finite in float64; the matrix is nearly singular or badly scaled`,
    );
  }
  const error = backwardError(a, x, b);
  if (!(error <= MAX_BACKWARD_ERROR)) {
    const figures = `its backward error is ${error.toExponential(1)}, above ${MAX_BACKWARD_ERROR}`;
    throw new Error(`${name}: the solution found by ${solution.method} is inaccurate: ${figures}`);
  }
  const workers = describeWorkers(rt);
  const report: Report = {
    matrix: name,
    n: b.ny,
    rightHandSides: b.nx,
    ...solution,
    gflops: solution.seconds > 0 ? flops / solution.seconds / 1e9 : 0,
    backwardError: error,
    policy: rt.policy,
    tasksPerWorker: workers.map(({ tasks }) => tasks),
    workers,
  };
  return { x, report };
}
