import type { CsrArrays, DenseArray } from '../../linalg/market/index.js';

/** A x = b. The solvers leave both as they are, because the solution is checked against them. */
export interface System {
  /** For messages. */
  name: string;
  a: DenseArray | CsrArrays;
  b: DenseArray;
}

export interface Solution {
  x: DenseArray;
  method: 'cholesky' | 'lu' | 'cg';
  /** Of the solver alone: no reading, copying or checking. */
  seconds: number;
  /** The textbook count for the method that gave the result. */
  flops: number;
  logAbsDet: number | null;
  detSign: number | null;
  rcond: number | null;
  iterations: number | null;
}
