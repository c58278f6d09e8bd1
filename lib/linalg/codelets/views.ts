import type { Matrix, Vector } from '../../index.js';
import type { Float } from '../tiles/routines.js';

export type FloatMatrix = Matrix<Float>;
/** A matrix or a vector: a right-hand side or a solution. `asTile` tells which. */
export type Columns = Pick<FloatMatrix, 'data' | 'nx'>;
export type Integers = Vector<Int32Array>;
export type Doubles = Vector<Float64Array>;
