// The O(n^2) steps around a factorisation. Each is one task on the whole matrix.
import { codelet } from '../../index.js';
import { choleskyRcond, luRcond } from '../numerics/condition.js';
import { equilibrate, equilibrateRightHandSide, oneNorm, rescale, total } from '../numerics/scaling.js';
import { firstNonFinite, someAsymmetry } from '../numerics/scan.js';
import { asTile } from '../tiles/routines.js';
import type { Columns, Doubles, FloatMatrix, Integers } from './views.js';

const module = import.meta.url;

export interface Assessment {
  logAbsDet: number;
  detSign: number;
  rcond: number;
}

function logOfDiagonal({ data, nx: n, ld }: FloatMatrix): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += Math.log(Math.abs(data[i * ld + i]));
  return sum;
}

export const findNonFinite = codelet({
  name: 'linalg.solve.finite',
  module,
  modes: ['r'],
  cpu([a]: [Columns]) {
    return firstNonFinite(asTile(a));
  },
});

export const findAsymmetry = codelet({
  name: 'linalg.solve.symmetric',
  module,
  modes: ['r'],
  cpu([a]: [FloatMatrix]) {
    return someAsymmetry(a);
  },
});

export const saveDiagonal = codelet({
  name: 'linalg.solve.save',
  module,
  modes: ['r', 'w'],
  cpu([{ data, nx: n, ld }, diagonal]: [FloatMatrix, Doubles]) {
    for (let i = 0; i < n; i++) diagonal.data[i] = data[i * ld + i];
  },
});

/** Undoes a Cholesky factorisation of a symmetric matrix, which leaves the upper triangle alone. */
export const restoreLower = codelet({
  name: 'linalg.solve.restore',
  module,
  modes: ['rw', 'r'],
  cpu([{ data, nx: n, ld }, diagonal]: [FloatMatrix, Doubles]) {
    for (let y = 0; y < n; y++) {
      for (let x = 0; x < y; x++) data[y * ld + x] = data[x * ld + y];
      data[y * ld + y] = diagonal.data[y];
    }
  },
});

export const assessCholesky = codelet({
  name: 'linalg.solve.assess.cholesky',
  module,
  modes: ['r', 'r'],
  cpu([a, diagonal]: [FloatMatrix, Doubles]): Assessment {
    const rcond = choleskyRcond(a, diagonal.data.subarray(0, a.nx));
    return { logAbsDet: 2 * logOfDiagonal(a), detSign: 1, rcond };
  },
});

/** What `assessLu` must know of the matrix before it is factorised. */
export interface Scaled {
  norm: number;
  /** The determinant was divided by 2 to this power. */
  exponent: number;
}

export const scaleMatrix = codelet({
  name: 'linalg.solve.scale.matrix',
  module,
  modes: ['rw', 'w', 'w'],
  cpu([a, rows, columns]: [FloatMatrix, Integers, Integers]): Scaled {
    const exponents = equilibrate(a);
    rows.data.set(exponents.rows);
    columns.data.set(exponents.columns);
    return { norm: oneNorm(a), exponent: total(exponents) };
  },
});

export const assessLu = codelet({
  name: 'linalg.solve.assess.lu',
  module,
  modes: ['r', 'r'],
  cpu([a, pivots]: [FloatMatrix, Integers], { norm, exponent }: Scaled): Assessment {
    let detSign = 1;
    for (let i = 0; i < a.nx; i++)
      detSign *= Math.sign(a.data[i * a.ld + i]) * (pivots.data[i] === i ? 1 : -1);
    return { logAbsDet: logOfDiagonal(a) + exponent * Math.LN2, detSign, rcond: luRcond(a, norm) };
  },
});

export const scaleRightHandSide = codelet({
  name: 'linalg.solve.scale.rhs',
  module,
  modes: ['rw', 'r', 'w'],
  cpu([b, rows, shifts]: [Columns, Integers, Integers]) {
    shifts.data.set(equilibrateRightHandSide(asTile(b), rows.data));
  },
});

export const unscaleSolution = codelet({
  name: 'linalg.solve.unscale',
  module,
  modes: ['rw', 'r', 'r'],
  cpu([x, columns, shifts]: [Columns, Integers, Integers]) {
    rescale(asTile(x), { rows: columns.data.map((exponent) => -exponent), columns: shifts.data }, 1);
  },
});
