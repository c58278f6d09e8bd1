/** The built-in interfaces. The `never` fields keep one kind of view from passing for another. */
import type { TypedArray } from './arrays.js';
import { dataInterface } from './interface.js';

export interface Vector<T extends TypedArray = TypedArray> {
  readonly data: T;
  readonly nx: number;
  readonly ny?: never;
  readonly stride?: never;
}

/** A value, or a few, that tasks treat as one. */
export type Variable<T extends TypedArray = TypedArray> = Vector<T>;

/** Column x of row y is `data[y * ld + x]`. */
export interface Matrix<T extends TypedArray = TypedArray> {
  readonly data: T;
  readonly nx: number;
  readonly ny: number;
  readonly ld: number;
  readonly stride?: never;
}

/** Element (x, y, z) is `data[z * ldz + y * ldy + x]`. */
export interface Block<T extends TypedArray = TypedArray> {
  readonly data: T;
  readonly nx: number;
  readonly ny: number;
  readonly nz: number;
  readonly ldy: number;
  readonly ldz: number;
}

/** A share of a vector dealt block-cyclically. Element i is `data[Math.floor(i / block) * stride + (i % block)]`. */
export interface CyclicVector<T extends TypedArray = TypedArray> {
  readonly data: T;
  readonly nx: number;
  readonly block: number;
  readonly stride: number;
  readonly ny?: never;
}

/** A share of a matrix's rows. Row y starts at `data[Math.floor(y / block) * stride + (y % block) * ld]`. */
export interface CyclicRows<T extends TypedArray = TypedArray> {
  readonly data: T;
  readonly nx: number;
  readonly ny: number;
  readonly ld: number;
  readonly block: number;
  readonly stride: number;
}

export type Indices = Int32Array | Uint32Array;

interface Sparse<T> {
  readonly data: T;
  readonly colind: Indices;
  readonly rowptr: Indices;
  readonly nnz: number;
  readonly nrow: number;
  readonly ncol: number;
  readonly firstEntry: number;
}

/** Row i holds `data[k - firstEntry]` in column `colind[k - firstEntry]`, for `rowptr[i] <= k < rowptr[i + 1]`. */
export interface Csr<T extends TypedArray = TypedArray> extends Sparse<T> {
  readonly r?: never;
}

/** As `Csr`, but every entry is a row-major block of `r` rows and `c` columns, and all else counts blocks. */
export interface Bcsr<T extends TypedArray = TypedArray> extends Sparse<T> {
  readonly r: number;
  readonly c: number;
}

export const vector = dataInterface<Vector>({
  name: 'vector',
  shape: ['nx'],
  arrays: { data: { extent: ({ nx }) => [nx] } },
});

export const variable = dataInterface<Variable>({ ...vector, name: 'variable' });

export const matrix = dataInterface<Matrix>({
  name: 'matrix',
  shape: ['nx', 'ny', 'ld'],
  arrays: { data: { extent: ({ nx, ny }) => [nx, ny], strides: ['ld'] } },
});

export const block = dataInterface<Block>({
  name: 'block',
  shape: ['nx', 'ny', 'nz', 'ldy', 'ldz'],
  arrays: { data: { extent: ({ nx, ny, nz }) => [nx, ny, nz], strides: ['ldy', 'ldz'] } },
});

export const cyclicVector = dataInterface<CyclicVector>({
  name: 'cyclic vector',
  shape: ['nx', 'block', 'stride'],
  arrays: {
    data: { extent: (s) => [s.block, Math.ceil(s.nx / s.block)], strides: ['stride'], count: (s) => s.nx },
  },
});

export const cyclicRows = dataInterface<CyclicRows>({
  name: 'cyclic rows',
  shape: ['nx', 'ny', 'ld', 'block', 'stride'],
  arrays: {
    data: {
      extent: (s) => [s.nx, s.block, Math.ceil(s.ny / s.block)],
      strides: ['ld', 'stride'],
      count: (s) => s.nx * s.ny,
    },
  },
});

export const csr = dataInterface<Csr>({
  name: 'csr',
  shape: ['nnz', 'nrow', 'ncol', 'firstEntry'],
  arrays: {
    data: { extent: ({ nnz }) => [nnz] },
    colind: { extent: ({ nnz }) => [nnz], structure: true },
    rowptr: { extent: ({ nrow }) => [nrow + 1], structure: true },
  },
});

export const bcsr = dataInterface<Bcsr>({
  name: 'bcsr',
  shape: [...csr.shape, 'r', 'c'],
  arrays: { ...csr.arrays, data: { extent: ({ nnz, r, c }) => [nnz * r * c] } },
});
