/** Turns the arguments of `rt.vector` and its kin into the fields of their interfaces. */
import { checkInteger, checkKeys, show } from '../check.js';
import { invalid } from '../errors.js';
import { type ArrayType, asArrayType, type TypedArray, typeOfArray } from './arrays.js';
import type { Indices } from './views.js';

/** An array, or its constructor if the runtime is to supply the memory at the first write. */
export type Source<T extends TypedArray> = T | ArrayType<T>;

export interface MatrixSize {
  /** Columns. */
  nx: number;
  /** Rows. */
  ny: number;
  /** Elements from one row to the next. Default: `nx`. */
  ld?: number;
}

export interface BlockSize {
  nx: number;
  ny: number;
  nz: number;
  /** Elements from one row to the next. Default: `nx`. */
  ldy?: number;
  /** Elements from one plane to the next. Default: `ldy * ny`. */
  ldz?: number;
}

export interface SparseArrays<T extends TypedArray> {
  data: Source<T>;
  colind: Indices;
  /** One more than there are rows. */
  rowptr: Indices;
}

export interface CsrSize {
  /** Default: one more than the largest column index. */
  ncol?: number;
}

export interface BcsrSize extends CsrSize {
  /** Rows and columns of one block. */
  r: number;
  c: number;
}

export function vectorFields(data: Source<TypedArray>, nx: number | undefined): object {
  if (nx !== undefined) return { data, nx: checkInteger('the length of a vector', nx, 0) };
  if (asArrayType(data))
    throw invalid('a vector without memory needs a length: rt.vector(Float32Array, 100)');
  return { data, nx: typeOfArray(data) ? (data as TypedArray).length : 0 };
}

export function matrixFields(data: Source<TypedArray>, size: MatrixSize): object {
  checkKeys('the size of a matrix', size, ['nx', 'ny', 'ld']);
  return { ...size, data, ld: size.ld ?? size.nx };
}

export function blockFields(data: Source<TypedArray>, size: BlockSize): object {
  checkKeys('the size of a block', size, ['nx', 'ny', 'nz', 'ldy', 'ldz']);
  const { ldy = size.nx, ldz = ldy * size.ny } = size;
  return { ...size, data, ldy, ldz };
}

export function csrFields(arrays: SparseArrays<TypedArray>, size: CsrSize): object {
  checkKeys('the size of a csr', size, ['ncol']);
  return sparseFields('csr', arrays, size.ncol);
}

export function bcsrFields(arrays: SparseArrays<TypedArray>, size: BcsrSize): object {
  checkKeys('the size of a bcsr', size, ['r', 'c', 'ncol']);
  const r = checkInteger('r of a bcsr', size.r, 1);
  const c = checkInteger('c of a bcsr', size.c, 1);
  return { ...sparseFields('bcsr', arrays, size.ncol), r, c };
}

/** Checks the indices once here, because a kernel that follows a bad one reads `undefined` and goes on. */
function sparseFields(kind: string, arrays: SparseArrays<TypedArray>, ncol: number | undefined): object {
  const { data, colind, rowptr } = arrays ?? {};
  for (const [name, indices] of Object.entries({ colind, rowptr })) {
    const type = typeOfArray(indices);
    if (type !== Int32Array && type !== Uint32Array) {
      throw invalid(`${name} of a ${kind} must be an Int32Array or a Uint32Array, not ${show(indices)}`);
    }
  }
  const nrow = rowptr.length - 1;
  if (nrow < 0) throw invalid(`rowptr of a ${kind} needs one entry more than there are rows, and is empty`);
  for (let row = 0; row < nrow; row++) {
    if (rowptr[row + 1] < rowptr[row])
      throw invalid(`rowptr of a ${kind} must not decrease, and does at index ${row + 1}`);
  }
  const nnz = rowptr[nrow] - rowptr[0];
  const limit = ncol === undefined ? Infinity : checkInteger(`ncol of a ${kind}`, ncol, 0);
  let largest = -1;
  for (let k = 0; k < Math.min(nnz, colind.length); k++) {
    if (colind[k] < 0 || colind[k] >= limit)
      throw invalid(`colind[${k}] of a ${kind} is ${colind[k]}, which is no column of it`);
    largest = Math.max(largest, colind[k]);
  }
  return { data, colind, rowptr, nnz, nrow, ncol: ncol ?? largest + 1, firstEntry: rowptr[0] };
}
