// The steps of conjugate gradients on one band of rows, which begins at row `first`. Work vectors are float64
// whatever the type of the system, and are divided by 2^`exponent` so that their squares stay in range.
//
// The scalars live in a handle, `state`, so that iterations follow each other without the main thread. Once
// its status is no longer RUNNING, the iterations that were submitted ahead do nothing.
import { codelet, type Csr, type Vector } from '../../index.js';
import { timesPowerOfTwo } from '../numerics/scaling.js';
import type { Float } from '../tiles/routines.js';
import type { Doubles } from './views.js';

const module = import.meta.url;

/** Indices into `state`. RHO is r . M^-1 r, and TARGET the norm of r at which to stop. */
export const State = { STATUS: 0, ITERATIONS: 1, TARGET: 2, RHO: 3, ALPHA: 4, BETA: 5, LENGTH: 6 } as const;
export const Status = { RUNNING: 0, REACHED: 1, NOT_POSITIVE: 2, NOT_FINITE: 3 } as const;

/** One band's share of the dot products that describe a true residual. */
export interface Residual {
  rr: number;
  rho: number;
  bb: number;
  /** The squared norm of |A| |x| + |b|, to which rounding errors in the residual are proportional. */
  magnitude: number;
}

export interface Start {
  rho: number;
  target: number;
  iterations: number;
}

export interface Progress {
  status: number;
  iterations: number;
}

function stopped(state: Doubles): boolean {
  return state.data[State.STATUS] !== Status.RUNNING;
}

export const clear = codelet({
  name: 'linalg.cg.clear',
  module,
  modes: ['w'],
  cpu([v]: [Vector<Float>]) {
    v.data.fill(0, 0, v.nx);
  },
});

export const add = codelet({
  name: 'linalg.cg.add',
  module,
  modes: ['rw', 'r'],
  cpu([sum, term]: [Doubles, Doubles]) {
    for (let i = 0; i < sum.nx; i++) sum.data[i] += term.data[i];
  },
});

/** x += d, undoing the scaling. */
export const correct = codelet({
  name: 'linalg.cg.correct',
  module,
  modes: ['rw', 'r'],
  cpu([x, d]: [Vector<Float>, Doubles], exponent: number) {
    for (let i = 0; i < x.nx; i++) x.data[i] += timesPowerOfTwo(d.data[i], exponent);
  },
});

export const begin = codelet({
  name: 'linalg.cg.begin',
  module,
  modes: ['w', 'w'],
  cpu([state, sums]: [Doubles, Doubles], { rho, target, iterations }: Start) {
    sums.data.fill(0, 0, sums.nx);
    state.data[State.STATUS] = Status.RUNNING;
    state.data[State.ITERATIONS] = iterations;
    state.data[State.TARGET] = target;
    state.data[State.RHO] = rho;
  },
});

export const readProgress = codelet({
  name: 'linalg.cg.progress',
  module,
  modes: ['r'],
  cpu([state]: [Doubles]): Progress {
    return { status: state.data[State.STATUS], iterations: state.data[State.ITERATIONS] };
  },
});

export const largestMagnitude = codelet({
  name: 'linalg.cg.largest',
  module,
  modes: ['r'],
  cpu([v]: [Vector<Float>]) {
    let largest = 0;
    for (let i = 0; i < v.nx; i++) largest = Math.max(largest, Math.abs(v.data[i]));
    return largest;
  },
});

/** Returns the first row whose diagonal entry is not positive, or -1. */
export const extractDiagonal = codelet({
  name: 'linalg.cg.diagonal',
  module,
  modes: ['r', 'w'],
  cpu([a, diagonal]: [Csr<Float>, Doubles], first: number) {
    for (let i = 0; i < a.nrow; i++) {
      let sum = 0;
      for (let k = a.rowptr[i] - a.firstEntry; k < a.rowptr[i + 1] - a.firstEntry; k++) {
        if (a.colind[k] === first + i) sum += a.data[k];
      }
      if (!(sum > 0)) return first + i;
      diagonal.data[i] = sum;
    }
    return -1;
  },
});

/** r = b - A x and p = M^-1 r. The sum is compensated, so that long rows are as accurate as short ones. */
export const restart = codelet({
  name: 'linalg.cg.restart',
  module,
  modes: ['r', 'r', 'r', 'r', 'w', 'w'],
  cpu(
    [a, x, b, diagonal, r, p]: [Csr<Float>, Vector<Float>, Vector<Float>, Doubles, Doubles, Doubles],
    exponent: number,
  ): Residual {
    const result = { rr: 0, rho: 0, bb: 0, magnitude: 0 };
    for (let i = 0; i < a.nrow; i++) {
      let sum = b.data[i];
      let lost = 0;
      let magnitude = Math.abs(sum);
      for (let k = a.rowptr[i] - a.firstEntry; k < a.rowptr[i + 1] - a.firstEntry; k++) {
        const term = -a.data[k] * x.data[a.colind[k]];
        const next = sum + term;
        lost += Math.abs(sum) >= Math.abs(term) ? sum - next + term : term - next + sum;
        sum = next;
        magnitude += Math.abs(term);
      }
      r.data[i] = timesPowerOfTwo(sum + lost, -exponent);
      p.data[i] = r.data[i] / diagonal.data[i];
      result.rr += r.data[i] ** 2;
      result.rho += r.data[i] * p.data[i];
      result.bb += timesPowerOfTwo(b.data[i], -exponent) ** 2;
      result.magnitude += timesPowerOfTwo(magnitude, -exponent) ** 2;
    }
    return result;
  },
});

/** q = A p, and sums[0] += p . q */
export const multiply = codelet({
  name: 'linalg.cg.multiply',
  module,
  modes: ['r', 'r', 'r', 'w', 'redux'],
  cpu([state, a, { data: p }, q, sums]: [Doubles, Csr<Float>, Doubles, Doubles, Doubles], first: number) {
    if (stopped(state)) return;
    const { data, colind, rowptr, nrow, firstEntry } = a;
    let curvature = 0;
    for (let i = 0; i < nrow; i++) {
      const end = rowptr[i + 1] - firstEntry;
      let sum = 0;
      for (let k = rowptr[i] - firstEntry; k < end; k++) sum += data[k] * p[colind[k]];
      q.data[i] = sum;
      curvature += sum * p[first + i];
    }
    sums.data[0] += curvature;
  },
});

export const chooseStep = codelet({
  name: 'linalg.cg.alpha',
  module,
  modes: ['rw', 'rw'],
  cpu([state, sums]: [Doubles, Doubles]) {
    if (stopped(state)) return;
    const curvature = sums.data[0];
    sums.data[0] = 0;
    if (!Number.isFinite(curvature)) state.data[State.STATUS] = Status.NOT_FINITE;
    else if (curvature <= 0) state.data[State.STATUS] = Status.NOT_POSITIVE;
    else state.data[State.ALPHA] = state.data[State.RHO] / curvature;
  },
});

/** d += alpha p and r -= alpha q; then sums += (r . M^-1 r, r . r). */
export const advance = codelet({
  name: 'linalg.cg.advance',
  module,
  modes: ['r', 'r', 'r', 'r', 'rw', 'rw', 'redux'],
  cpu([state, diagonal, p, q, d, r, sums]: [Doubles, Doubles, Doubles, Doubles, Doubles, Doubles, Doubles]) {
    if (stopped(state)) return;
    const alpha = state.data[State.ALPHA];
    let rho = 0;
    let rr = 0;
    for (let i = 0; i < r.nx; i++) {
      d.data[i] += alpha * p.data[i];
      const left = (r.data[i] -= alpha * q.data[i]);
      rho += left * (left / diagonal.data[i]);
      rr += left * left;
    }
    sums.data[0] += rho;
    sums.data[1] += rr;
  },
});

export const endIteration = codelet({
  name: 'linalg.cg.beta',
  module,
  modes: ['rw', 'rw'],
  cpu([state, sums]: [Doubles, Doubles]) {
    if (stopped(state)) return;
    const [rho, rr] = sums.data;
    sums.data.fill(0, 0, 2);
    state.data[State.ITERATIONS]++;
    state.data[State.BETA] = rho / state.data[State.RHO];
    state.data[State.RHO] = rho;
    if (Math.sqrt(rr) <= state.data[State.TARGET]) state.data[State.STATUS] = Status.REACHED;
  },
});

/** p = M^-1 r + beta p */
export const turn = codelet({
  name: 'linalg.cg.turn',
  module,
  modes: ['r', 'r', 'r', 'rw'],
  cpu([state, diagonal, r, p]: [Doubles, Doubles, Doubles, Doubles]) {
    if (stopped(state)) return;
    const beta = state.data[State.BETA];
    for (let i = 0; i < p.nx; i++) p.data[i] = r.data[i] / diagonal.data[i] + beta * p.data[i];
  },
});
