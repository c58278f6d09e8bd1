/** Handbook 9.3. */
import { checkInteger, show } from '../core/check.js';
import { arrayOver, type ArrayType, asArrayType, type TypedArray } from '../core/data/arrays.js';
import { invalid, StarpuError } from '../core/errors.js';
import { derive, nbuffersOf } from './codelets.js';
import { STARPU_R, STARPU_RW, STARPU_W } from './constants.js';
import { nodeOf } from './handles.js';
import { blocking, session } from './session.js';
import type { starpu_codelet, starpu_data_handle, starpu_flag } from './types.js';

const allocated = new WeakSet<object>();

/** `dim` zeroed bytes of shared memory. The buffer is the array's alone, so that `new T(array.buffer)` is a cast. */
export function starpu_malloc<T extends TypedArray = Uint8Array>(dim: number, type?: ArrayType<T>): T {
  const known = asArrayType(type ?? Uint8Array);
  if (!known)
    throw invalid(`starpu_malloc takes a size in bytes and an array's constructor, not ${show(type)}`);
  if (checkInteger('the size to allocate', dim, 0) % known.BYTES_PER_ELEMENT !== 0)
    throw invalid(`${dim} bytes are no whole number of elements of a ${known.name}`);
  try {
    const array = arrayOver(known, new SharedArrayBuffer(dim), 0, dim / known.BYTES_PER_ELEMENT);
    allocated.add(array.buffer);
    return array as T;
  } catch (cause) {
    throw new StarpuError('ENOMEM', `cannot allocate ${dim} bytes of shared memory`, { cause });
  }
}

/** The garbage collector takes the memory once nothing refers to it. */
export function starpu_free(array: TypedArray | null): number {
  if (array === null || allocated.delete(array?.buffer)) return 0;
  throw invalid(`starpu_free takes an array from starpu_malloc, and only once; ${show(array)} is none`);
}

export function starpu_data_unregister(handle: starpu_data_handle): Promise<number> {
  return blocking(() => nodeOf(handle).unregister());
}

export function starpu_data_invalidate(handle: starpu_data_handle): void {
  nodeOf(handle).invalidate();
}

/** Bits beyond the last memory node are ignored, so `~0` means all. */
export function starpu_data_set_wt_mask(handle: starpu_data_handle, wt_mask: number): void {
  checkInteger('wt_mask', wt_mask, -(2 ** 31), 2 ** 32 - 1);
  const nodes = session().rt.memoryNodes.map(({ id }) => id);
  nodeOf(handle).writeThrough = nodes.filter((id) => id < 32 && (wt_mask >>> id) & 1);
}

/** A status; a promise of one unless `async`. */
export function starpu_data_prefetch_on_node(
  handle: starpu_data_handle,
  node: number,
  async: starpu_flag,
): number | Promise<number> {
  if (!async) return blocking(() => nodeOf(handle).prefetch(node).wait());
  nodeOf(handle).prefetch(node);
  return 0;
}

export function starpu_data_set_reduction_methods(
  handle: starpu_data_handle,
  redux_cl: starpu_codelet,
  init_cl: starpu_codelet,
): void {
  const node = nodeOf(handle);
  if (nbuffersOf(redux_cl) !== 2 || nbuffersOf(init_cl) !== 1)
    throw invalid('a reduction takes redux_cl with an nbuffers of 2, and then init_cl with an nbuffers of 1');
  node.setReduction({
    combine: derive(redux_cl, [STARPU_RW, STARPU_R]),
    init: derive(init_cl, [STARPU_W]),
  });
}

export function starpu_data_set_sequential_consistency_flag(
  handle: starpu_data_handle,
  flag: starpu_flag,
): void {
  nodeOf(handle).sequentialConsistency = Boolean(flag);
}
