/** Handbook 9.3.6, 9.4 and the default of 9.8. */
import { checkInteger, checkObject, show } from '../core/check.js';
import { type ArrayType, asArrayType, type TypedArray, typeOfArray } from '../core/data/arrays.js';
import type { DataInterface, Fields } from '../core/data/interface.js';
import type { Indices } from '../core/data/views.js';
import { dataInterface } from '../core/data/interface.js';
import { invalid } from '../core/errors.js';
import type { Runtime } from '../runtime.js';
import { session } from './session.js';
import type { starpu_data_handle, starpu_data_interface_ops_t, starpu_flag } from './types.js';

/** With a home node of -1: the array's constructor, or NULL. */
type Pointer = TypedArray | ArrayType | null | 0;

const TYPE_OF_SIZE = new Map<number, ArrayType>([
  [1, Uint8Array],
  [2, Int16Array],
  [4, Float32Array],
  [8, Float64Array],
]);

let isConsistentByDefault = true;

export function starpu_data_set_default_sequential_consistency_flag(flag: starpu_flag): void {
  isConsistentByDefault = Boolean(flag);
}

export function starpu_data_get_default_sequential_consistency_flag(): number {
  return Number(isConsistentByDefault);
}

function registered(home_node: number, register: (rt: Runtime) => unknown): starpu_data_handle {
  if (home_node !== 0 && home_node !== -1)
    throw invalid(`home_node must be 0 for main memory or -1 for none, not ${show(home_node)}`);
  const handle = register(session().rt) as starpu_data_handle;
  if (!isConsistentByDefault) handle.sequentialConsistency = false;
  return handle;
}

/** Only a variable may be larger than one element of its array. */
function sourceOf(
  home_node: number,
  ptr: Pointer,
  elemsize: number,
  isVariable = false,
): TypedArray | ArrayType {
  checkInteger('elemsize', elemsize, 1);
  const hasHome = home_node === 0;
  const type =
    typeOfArray(ptr) ?? (hasHome ? undefined : ptr ? asArrayType(ptr) : TYPE_OF_SIZE.get(elemsize));
  if (!type) {
    const wanted = hasHome ? 'a typed array' : "a typed array's constructor, such as Float32Array";
    throw invalid(`with a home_node of ${home_node}, the pointer must be ${wanted}, not ${show(ptr)}`);
  }
  const size = type.BYTES_PER_ELEMENT;
  if (isVariable ? elemsize % size !== 0 : elemsize !== size)
    throw invalid(`elemsize is ${elemsize}, and the elements of a ${type.name} have ${size} bytes`);
  return hasHome ? (ptr as TypedArray) : type;
}

const interfaces = new WeakMap<object, DataInterface<object>>();

export function interfaceOf(ops: starpu_data_interface_ops_t): DataInterface<object> {
  checkObject('the ops of an interface', ops);
  if (!interfaces.has(ops)) interfaces.set(ops, dataInterface(ops as DataInterface<object>));
  return interfaces.get(ops)!;
}

/** `ops` is what `dataInterface` of the main API takes, and `fields` has its arrays and numbers. */
export function starpu_data_register(
  home_node: number,
  fields: object,
  ops: starpu_data_interface_ops_t,
): starpu_data_handle {
  checkObject('the interface to register', fields);
  const given = Object.entries(fields).map(([key, value]) => [
    key,
    (home_node === -1 && typeOfArray(value)) || value,
  ]);
  return registered(home_node, (rt) =>
    rt.register(interfaceOf(ops), Object.fromEntries(given) as Fields<object>),
  );
}

export function starpu_variable_data_register(
  home_node: number,
  ptr: Pointer,
  elemsize: number,
): starpu_data_handle {
  return registered(home_node, (rt) => {
    const source = sourceOf(home_node, ptr, elemsize, true);
    return rt.variable(source, elemsize / source.BYTES_PER_ELEMENT);
  });
}

export function starpu_vector_data_register(
  home_node: number,
  ptr: Pointer,
  nx: number,
  elemsize: number,
): starpu_data_handle {
  return registered(home_node, (rt) => rt.vector(sourceOf(home_node, ptr, elemsize), nx));
}

export function starpu_matrix_data_register(
  home_node: number,
  ptr: Pointer,
  ld: number,
  nx: number,
  ny: number,
  elemsize: number,
): starpu_data_handle {
  return registered(home_node, (rt) => rt.matrix(sourceOf(home_node, ptr, elemsize), { nx, ny, ld }));
}

/** `ldy` and `ldz` both count elements. */
export function starpu_block_data_register(
  home_node: number,
  ptr: Pointer,
  ldy: number,
  ldz: number,
  nx: number,
  ny: number,
  nz: number,
  elemsize: number,
): starpu_data_handle {
  return registered(home_node, (rt) =>
    rt.block(sourceOf(home_node, ptr, elemsize), { nx, ny, nz, ldy, ldz }),
  );
}

/** The runtime reads these numbers from `rowptr`, so they have to agree with it. */
function rowsOf(nnz: number, nrow: number, rowptr: Indices, firstentry: number): Indices {
  if (!typeOfArray(rowptr) || rowptr.length <= checkInteger('nrow', nrow, 0))
    throw invalid(`rowptr must be a Uint32Array of nrow + 1 entries, not ${show(rowptr)}`);
  if (rowptr[0] !== firstentry || rowptr[nrow] - firstentry !== nnz) {
    throw invalid(
      `rowptr runs from ${rowptr[0]} to ${rowptr[nrow]}, and must run from firstentry (${show(firstentry)}) to that plus nnz (${show(nnz)})`,
    );
  }
  return rowptr.subarray(0, nrow + 1);
}

export function starpu_csr_data_register(
  home_node: number,
  nnz: number,
  nrow: number,
  nzval: Pointer,
  colind: Indices,
  rowptr: Indices,
  firstentry: number,
  elemsize: number,
): starpu_data_handle {
  return registered(home_node, (rt) =>
    rt.csr({
      data: sourceOf(home_node, nzval, elemsize),
      colind,
      rowptr: rowsOf(nnz, nrow, rowptr, firstentry),
    }),
  );
}

export function starpu_bcsr_data_register(
  home_node: number,
  nnz: number,
  nrow: number,
  nzval: Pointer,
  colind: Indices,
  rowptr: Indices,
  firstentry: number,
  r: number,
  c: number,
  elemsize: number,
): starpu_data_handle {
  return registered(home_node, (rt) => {
    const data = sourceOf(home_node, nzval, elemsize);
    return rt.bcsr({ data, colind, rowptr: rowsOf(nnz, nrow, rowptr, firstentry) }, { r, c });
  });
}
