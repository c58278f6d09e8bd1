// A pivot may come from any row, so these codelets take a whole column of tiles. `first` is the row at which
// the step begins.
import { codelet } from '../../index.js';
import { perBackend } from '../backends.js';
import { firstLostPivot } from '../numerics/scan.js';
import { asTile, rowsOf, type Tile } from '../tiles/routines.js';
import type { Columns, FloatMatrix, Integers } from './views.js';

const module = import.meta.url;

/** Exchanges row `first + i` with row `pivots[i]`, for each i in turn. */
function exchangeRows({ data, nx, ld }: Tile, first: number, pivots: Int32Array): void {
  for (let i = 0; i < pivots.length; i++) {
    const upper = (first + i) * ld;
    const lower = pivots[i] * ld;
    if (upper === lower) continue;
    for (let x = 0; x < nx; x++) {
      const held = data[upper + x];
      data[upper + x] = data[lower + x];
      data[lower + x] = held;
    }
  }
}

export const panel = perBackend('linalg.lu.panel', (name, cpu) =>
  codelet({
    name,
    module,
    modes: ['rw', 'w'],
    cpu([column, pivots]: [FloatMatrix, Integers], first: number) {
      cpu.getrf(rowsOf(column, first, column.ny - first), pivots.data);
      for (let i = 0; i < pivots.nx; i++) pivots.data[i] += first;
    },
  }),
);

/** Brings a column to the right of the panel up to date with it, as far as its tile of U. */
export const exchangeAndSolve = perBackend('linalg.lu.trsm', (name, cpu) =>
  codelet({
    name,
    module,
    modes: ['r', 'r', 'rw'],
    cpu([l, pivots, column]: [FloatMatrix, Integers, FloatMatrix], first: number) {
      exchangeRows(column, first, pivots.data.subarray(0, pivots.nx));
      cpu.trsmLeft(l, rowsOf(column, first, l.ny), { upper: false, transpose: false, unitDiagonal: true });
    },
  }),
);

/** Takes all pivots of the matrix, and applies those from `first` on. */
export const exchange = codelet({
  name: 'linalg.lu.exchange',
  module,
  modes: ['r', 'rw'],
  cpu([pivots, columns]: [Integers, Columns], first: number) {
    exchangeRows(asTile(columns), first, pivots.data.subarray(first, pivots.nx));
  },
});

export const checkPivots = codelet({
  name: 'linalg.lu.check',
  module,
  modes: ['r'],
  cpu([factors]: [FloatMatrix], { first, count }: { first: number; count: number }) {
    return firstLostPivot(factors, first, count);
  },
});
