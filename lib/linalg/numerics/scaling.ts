// Equilibration by powers of two, which rounds nothing. Scales are kept as exponents, because the product of
// a row's and a column's need not be a finite number.
import type { Tile } from '../tiles/routines.js';

const MAX_EXPONENT = 1023;
/** Stands for the exponent of zero. It is below any sum or difference of real exponents. */
const NONE = -(2 ** 20);
const POWERS = Float64Array.from({ length: 2 * MAX_EXPONENT + 1 }, (_, i) => 2 ** (i - MAX_EXPONENT));
const bits = new DataView(new ArrayBuffer(8));

export function exponentOf(value: number): number {
  bits.setFloat64(0, value);
  return ((bits.getUint16(0) >> 4) & 0x7ff) - MAX_EXPONENT;
}

export function timesPowerOfTwo(value: number, exponent: number): number {
  while (Math.abs(exponent) > MAX_EXPONENT) {
    const step = Math.sign(exponent) * MAX_EXPONENT;
    value *= POWERS[MAX_EXPONENT + step];
    exponent -= step;
  }
  return value * POWERS[MAX_EXPONENT + exponent];
}

interface Exponents {
  rows: Int32Array;
  columns: Int32Array;
}

/** The largest exponent in each row once the columns are divided by `given`, and the other way round. */
function largestExponents({ data, nx, ny, ld }: Tile, given: Partial<Exponents>): Exponents {
  const { rows: givenRows = new Int32Array(ny), columns: givenColumns = new Int32Array(nx) } = given;
  const rows = new Int32Array(ny).fill(NONE);
  const columns = new Int32Array(nx).fill(NONE);
  for (let y = 0; y < ny; y++) {
    for (let x = 0; x < nx; x++) {
      const value = data[y * ld + x];
      if (value === 0) continue;
      const exponent = exponentOf(value);
      rows[y] = Math.max(rows[y], exponent - givenColumns[x]);
      columns[x] = Math.max(columns[x], exponent - givenRows[y]);
    }
  }
  const orZero = (exponent: number): number => (exponent === NONE ? 0 : exponent);
  return { rows: rows.map(orZero), columns: columns.map(orZero) };
}

/** Multiplies entry (y, x) by 2^(sign * (rows[y] + columns[x])). */
export function rescale({ data, nx, ny, ld }: Tile, { rows, columns }: Exponents, sign: 1 | -1): void {
  for (let y = 0; y < ny; y++) {
    for (let x = 0; x < nx; x++) {
      data[y * ld + x] = timesPowerOfTwo(data[y * ld + x], sign * (rows[y] + columns[x]));
    }
  }
}

export function total({ rows, columns }: Exponents): number {
  return rows.reduce((sum, e) => sum + e, 0) + columns.reduce((sum, e) => sum + e, 0);
}

/**
 * Divides rows and columns until the largest entry of each is between 1 and 2, and returns their exponents.
 * Starting with the rows can ruin a sparse matrix whose columns are badly scaled, and the other way round, so
 * the order that leaves the larger determinant is taken.
 */
export function equilibrate(a: Tile): Exponents {
  const first = largestExponents(a, {});
  const second = largestExponents(a, first);
  const rowsFirst = { rows: first.rows, columns: second.columns };
  const columnsFirst = { rows: second.rows, columns: first.columns };
  const exponents = total(rowsFirst) <= total(columnsFirst) ? rowsFirst : columnsFirst;
  rescale(a, exponents, -1);
  return exponents;
}

/**
 * Divides the rows of B like those of the matrix, and raises a column that could underflow as a whole. No column
 * is lowered, which could lose its small entries. Returns the exponents of the columns.
 */
export function equilibrateRightHandSide(b: Tile, rows: Int32Array): Int32Array {
  const columns = largestExponents(b, { rows }).columns.map((exponent) => Math.min(exponent, 0));
  rescale(b, { rows, columns }, -1);
  return columns;
}

export function oneNorm({ data, nx, ny, ld }: Tile): number {
  const sums = new Float64Array(nx);
  for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) sums[x] += Math.abs(data[y * ld + x]);
  return sums.reduce((top, sum) => Math.max(top, sum));
}
