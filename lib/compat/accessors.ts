/** What C's macros read from a kernel's buffer. */
import { show } from '../core/check.js';
import type { Indices } from '../core/data/views.js';
import { invalid } from '../core/errors.js';
import type { DeviceArray, TypedArray } from '../index.js';

type NumberArray = Exclude<TypedArray, BigInt64Array | BigUint64Array>;

function field<T = number>(name: string): (buffer: object) => T {
  return (buffer) => {
    const value = (buffer as Record<string, T> | undefined)?.[name];
    if (value !== undefined) return value;
    throw invalid(`${show(buffer)} has no ${name}; give the accessor a buffer of its own interface`);
  };
}

/** The type argument stands for C's cast. */
const pointer = field('data') as unknown as <T extends TypedArray | DeviceArray = NumberArray>(
  buffer: object,
) => T;
function elemsize(buffer: object): number {
  const array = pointer<TypedArray | DeviceArray>(buffer);
  return ('type' in array ? array.type : array).BYTES_PER_ELEMENT;
}
const nx = field('nx');

export const STARPU_VARIABLE_GET_PTR = pointer;
export const STARPU_VARIABLE_GET_ELEMSIZE = (buffer: object): number => nx(buffer) * elemsize(buffer);

export const STARPU_VECTOR_GET_PTR = pointer;
export const STARPU_VECTOR_GET_NX = nx;
export const STARPU_VECTOR_GET_ELEMSIZE = elemsize;

export const STARPU_MATRIX_GET_PTR = pointer;
export const STARPU_MATRIX_GET_NX = nx;
export const STARPU_MATRIX_GET_NY = field('ny');
export const STARPU_MATRIX_GET_LD = field('ld');
export const STARPU_MATRIX_GET_ELEMSIZE = elemsize;

export const STARPU_BLOCK_GET_PTR = pointer;
export const STARPU_BLOCK_GET_NX = nx;
export const STARPU_BLOCK_GET_NY = field('ny');
export const STARPU_BLOCK_GET_NZ = field('nz');
export const STARPU_BLOCK_GET_LDY = field('ldy');
export const STARPU_BLOCK_GET_LDZ = field('ldz');
export const STARPU_BLOCK_GET_ELEMSIZE = elemsize;

export const STARPU_CSR_GET_NZVAL = pointer;
export const STARPU_CSR_GET_NNZ = field('nnz');
export const STARPU_CSR_GET_NROW = field('nrow');
export const STARPU_CSR_GET_COLIND = field<Indices>('colind');
export const STARPU_CSR_GET_ROWPTR = field<Indices>('rowptr');
export const STARPU_CSR_GET_FIRSTENTRY = field('firstEntry');
export const STARPU_CSR_GET_ELEMSIZE = elemsize;

export const STARPU_BCSR_GET_NZVAL = pointer;
export const STARPU_BCSR_GET_NNZ = STARPU_CSR_GET_NNZ;
export const STARPU_BCSR_GET_NROW = STARPU_CSR_GET_NROW;
export const STARPU_BCSR_GET_COLIND = STARPU_CSR_GET_COLIND;
export const STARPU_BCSR_GET_ROWPTR = STARPU_CSR_GET_ROWPTR;
export const STARPU_BCSR_GET_FIRSTENTRY = STARPU_CSR_GET_FIRSTENTRY;
export const STARPU_BCSR_GET_R = field('r');
export const STARPU_BCSR_GET_C = field('c');
export const STARPU_BCSR_GET_ELEMSIZE = elemsize;
