import { allocate } from '../../index.js';

/** Column x of row y is `data[y * nx + x]`. The array is in shared memory: `rt.matrix` copies nothing. */
export interface DenseArray {
  kind: 'dense';
  data: Float64Array;
  nx: number;
  ny: number;
}

/** Within a row, columns ascend and none repeats. The arrays are in shared memory: `rt.csr` copies nothing. */
export interface CsrArrays {
  kind: 'csr';
  data: Float64Array;
  colind: Int32Array;
  rowptr: Int32Array;
  nrow: number;
  ncol: number;
}

/** Indices and entry counts are stored as int32. */
export const MAX_INDEX = 2 ** 31 - 1;

export function zeros(ny: number, nx: number): DenseArray {
  return { kind: 'dense', data: allocate(Float64Array, nx * ny), nx, ny };
}

export function expand({ data, colind, rowptr, nrow, ncol }: CsrArrays): DenseArray {
  const dense = zeros(nrow, ncol);
  for (let i = 0; i < nrow; i++) {
    for (let k = rowptr[i]; k < rowptr[i + 1]; k++) dense.data[i * ncol + colind[k]] = data[k];
  }
  return dense;
}
