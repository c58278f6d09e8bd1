// Conjugate gradients with a Jacobi preconditioner.
//
// The recurrence for the residual drifts away from b - A x, and updating x itself at every iteration would
// add a rounding error each time. So the iterations run in cycles: each starts from the true residual, sums
// its steps in a separate vector d, and adds that to x once. Only the true residual decides on convergence.
import { filters, type Handle, type Runtime } from '../index.js';
import { CALLBACK, checkOperands, checkOptions, checkRows, COUNT, orderOf } from './arguments.js';
import type { CsrHandle, OnProgress, Rule, VectorHandle } from './arguments.js';
import * as steps from './codelets/cg.js';
import { State, Status, type Residual } from './codelets/cg.js';
import type { Doubles } from './codelets/views.js';
import { LinalgError } from './errors.js';
import { Job } from './job.js';
import { exponentOf } from './numerics/scaling.js';
import { epsilonOf } from './tiles/routines.js';
import { tileSizes } from './tiling.js';

export interface CgOptions {
  /** Stop at |b - A x| <= tolerance |b|. By default 1e-10 in float64 and 1e-5 in float32. */
  tolerance?: number;
  /** By default 10 n, and at least 100. */
  maxIterations?: number;
  /** Into how many bands of rows the work is cut. The default depends on the size and on the workers. */
  parts?: number;
  /** Called with the iterations so far and `maxIterations`. */
  onProgress?: OnProgress;
}

export interface CgResult {
  iterations: number;
  /** |b - A x| / |b| in the 2-norm, computed from the x that is returned. */
  residual: number;
}

/** Iterations submitted between two looks at the state. */
const BATCH = 32;
/** A band with fewer entries is not worth its tasks. */
const MIN_BAND_ENTRIES = 20_000;
/** A residual this large is never put down to rounding: x has more likely run off along a null vector. */
const MAX_ROUNDING_FLOOR = 0.01;

const POSITIVE: Rule = {
  expected: 'a positive number',
  accepts: (value) => Number.isFinite(value) && (value as number) > 0,
};
const RULES = { tolerance: POSITIVE, maxIterations: COUNT, parts: COUNT, onProgress: CALLBACK };

interface Band extends Record<'diagonal' | 'r' | 'p' | 'q' | 'd', Handle<Doubles>> {
  first: number;
  a: CsrHandle;
  b: VectorHandle;
  x: VectorHandle;
}

/** The handles of one call, and the tasks on them. */
class Iteration {
  readonly #job: Job;
  readonly #bands: Band[];
  readonly #x: VectorHandle;
  readonly #p: Handle<Doubles>;
  readonly #state: Handle<Doubles>;
  readonly #sums: Handle<Doubles>;
  #exponent = 0;

  constructor(job: Job, a: CsrHandle, b: VectorHandle, x: VectorHandle, parts: number) {
    const n = b.shape.nx;
    const height = Math.ceil(n / parts);
    const sizes = tileSizes(n, height);
    const vector = (length: number): Handle<Doubles> => job.temporary(job.rt.vector(Float64Array, length));
    this.#job = job;
    this.#x = x;
    this.#p = vector(n);
    this.#state = vector(State.LENGTH);
    this.#sums = vector(2);
    this.#sums.setReduction({ init: steps.clear, combine: steps.add });
    const as = job.partition(a, filters.csrRows(sizes));
    const [bs, xs] = [b, x].map((whole) => job.partition(whole, filters.list(sizes)));
    const ps = job.partition(this.#p, filters.list(sizes));
    this.#bands = sizes.map((size, i) => {
      const [diagonal, r, q, d] = [size, size, size, size].map(vector);
      return { first: i * height, a: as[i], b: bs[i], x: xs[i], p: ps[i], diagonal, r, q, d };
    });
  }

  /** Returns false, having set x to zero, if b is zero. */
  async prepare(): Promise<boolean> {
    const job = this.#job;
    const rows = this.#bands.map(({ a, diagonal, first }) =>
      job.submit(steps.extractDiagonal, [a, diagonal], first),
    );
    const tops = this.#bands.map(({ b }) => job.submit(steps.largestMagnitude, [b]));
    const pivot = (await Promise.all(rows.map((task) => task.wait()))).find((row) => row >= 0);
    if (pivot !== undefined) {
      const cause = `diagonal entry ${pivot} (counted from 0) is not positive`;
      throw new LinalgError('ENOTPD', `the matrix is not positive definite: ${cause}`, { pivot });
    }
    const top = (await Promise.all(tops.map((task) => task.wait()))).reduce((one, other) =>
      Math.max(one, other),
    );
    this.#exponent = exponentOf(top);
    if (top === 0) job.submit(steps.clear, [this.#x]);
    return top !== 0;
  }

  async trueResidual(): Promise<Residual> {
    const tasks = this.#bands.map(({ a, b, diagonal, r, p }) =>
      this.#job.submit(steps.restart, [a, this.#x, b, diagonal, r, p], this.#exponent),
    );
    const shares = await Promise.all(tasks.map((task) => task.wait()));
    const sum = (key: keyof Residual): number => shares.reduce((total, share) => total + share[key], 0);
    return { rr: sum('rr'), rho: sum('rho'), bb: sum('bb'), magnitude: sum('magnitude') };
  }

  beginCycle(start: steps.Start): void {
    this.#job.submit(steps.begin, [this.#state, this.#sums], start);
    for (const { d } of this.#bands) this.#job.submit(steps.clear, [d]);
  }

  async iterate(count: number): Promise<steps.Progress> {
    const [job, state, sums] = [this.#job, this.#state, this.#sums];
    for (let i = 0; i < count; i++) {
      for (const { a, q, first } of this.#bands)
        job.submit(steps.multiply, [state, a, this.#p, q, sums], first);
      job.submit(steps.chooseStep, [state, sums]);
      for (const { diagonal, p, q, d, r } of this.#bands) {
        job.submit(steps.advance, [state, diagonal, p, q, d, r, sums]);
      }
      job.submit(steps.endIteration, [state, sums]);
      for (const { diagonal, r, p } of this.#bands) job.submit(steps.turn, [state, diagonal, r, p]);
    }
    const progress = job.submit(steps.readProgress, [state]);
    await job.settle();
    return progress.wait();
  }

  endCycle(): void {
    for (const { x, d } of this.#bands) this.#job.submit(steps.correct, [x, d], this.#exponent);
  }
}

function notFinite(): LinalgError {
  return new LinalgError(
    'ENOCONV',
    'cg did not converge: a, b or x holds a value that is not finite, or one overflowed',
  );
}

/** Solves A x = b for a symmetric positive definite CSR matrix. `x` holds the first guess. */
export async function cg(
  rt: Runtime,
  a: CsrHandle,
  b: VectorHandle,
  x: VectorHandle,
  options: CgOptions = {},
): Promise<CgResult> {
  checkOperands('cg', rt, ['a', a, 'csr'], ['b', b, 'vector'], ['x', x, 'vector']);
  checkOptions('cg', options, RULES);
  const n = orderOf('cg', a);
  checkRows('cg', 'b', b, n);
  checkRows('cg', 'x', x, n);
  const {
    tolerance = a.type.BYTES_PER_ELEMENT === 4 ? 1e-5 : 1e-10,
    maxIterations = Math.max(100, 10 * n),
    parts = Math.max(1, Math.min(rt.workers.length, Math.floor(a.shape.nnz / MIN_BAND_ENTRIES))),
  } = options;

  return Job.run(rt, [x], async (job) => {
    const iteration = new Iteration(job, a, b, x, parts);
    if (!(await iteration.prepare())) return { iterations: 0, residual: 0 };
    let iterations = 0;
    let previous = Infinity;
    for (;;) {
      const { rr, rho, bb, magnitude } = await iteration.trueResidual();
      if (!Number.isFinite(rr + rho + bb + magnitude)) throw notFinite();
      const residual = Math.sqrt(rr / bb);
      // Rounding the exact solution already leaves a residual of this order.
      const floor = Math.min(2 * epsilonOf(a.type) * Math.sqrt(magnitude / bb), MAX_ROUNDING_FLOOR);
      const enough = Math.max(tolerance, floor);
      if (residual <= enough) return { iterations, residual };
      if (iterations >= maxIterations || residual >= previous) {
        const reached = `the relative residual is ${residual.toExponential(1)}, not ${tolerance}`;
        const advice = 'check that the matrix is symmetric positive definite, or use a direct method';
        throw new LinalgError(
          'ENOCONV',
          `cg did not converge in ${iterations} iterations: ${reached}; ${advice}`,
        );
      }

      // A later cycle starts just short of the goal, and must aim beyond it to get past the rounding errors.
      const target = (iterations === 0 ? enough : enough / 4) * Math.sqrt(bb);
      previous = iterations === 0 ? Infinity : residual;
      iteration.beginCycle({ rho, target, iterations });
      let status: number = Status.RUNNING;
      while (status === Status.RUNNING && iterations < maxIterations) {
        ({ status, iterations } = await iteration.iterate(Math.min(BATCH, maxIterations - iterations)));
        job.report(options.onProgress, iterations, maxIterations);
      }
      iteration.endCycle();
      if (status === Status.NOT_FINITE) throw notFinite();
      if (status === Status.NOT_POSITIVE) {
        const cause = `cg met a direction p with p'Ap <= 0 after ${iterations} iterations`;
        throw new LinalgError('ENOTPD', `the matrix is not positive definite: ${cause}`);
      }
    }
  });
}
