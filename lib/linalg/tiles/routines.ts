export type Float = Float32Array | Float64Array;

/** A row-major block: column x of row y is `data[y * ld + x]`. The view of a matrix handle is one. */
export interface Tile {
  readonly data: Float;
  readonly nx: number;
  readonly ny: number;
  readonly ld: number;
  /** Names content that will not change any more, so that a backend may reuse its copy of it. */
  readonly key?: number;
}

export interface Product {
  alpha: number;
  beta: number;
  transposeA: boolean;
  transposeB: boolean;
}

export interface Triangle {
  upper: boolean;
  transpose: boolean;
  unitDiagonal: boolean;
}

/**
 * All that codelets ask of a backend. The tiles of one call have one element type and are not empty. No
 * routine touches the padding between rows, or the other side of a triangle.
 */
export interface TileRoutines {
  /** C = alpha op(A) op(B) + beta C. With beta = 0, C is not read. */
  gemm(a: Tile, b: Tile, c: Tile, product: Product): void;
  /** C -= A A^T in the lower triangle. */
  syrk(a: Tile, c: Tile): void;
  /** B = op(T)^-1 B */
  trsmLeft(t: Tile, b: Tile, triangle: Triangle): void;
  /** B = B L^-T */
  trsmRight(l: Tile, b: Tile): void;
  /** A = L L^T in the lower triangle. Returns the first pivot that is not positive and finite, or -1. */
  potrf(a: Tile): number;
  /** P A = L U for `ny >= nx`. Step i exchanges rows i and `pivots[i]`. A zero pivot does not stop it. */
  getrf(a: Tile, pivots: Int32Array): void;
}

/** The view of a vector handle serves as a single column. */
export function asTile(view: Tile | { readonly data: Float; readonly nx: number }): Tile {
  return 'ld' in view ? view : { data: view.data, nx: 1, ny: view.nx, ld: 1 };
}

export function rowsOf({ data, nx, ld }: Tile, first: number, count: number): Tile {
  return { data: data.subarray(first * ld), nx, ny: count, ld };
}

/** The distance from 1 to the next number of this type. */
export function epsilonOf(type: { readonly BYTES_PER_ELEMENT: number }): number {
  return type.BYTES_PER_ELEMENT === 4 ? 2 ** -23 : 2 ** -52;
}
