import { checkInteger, show } from '../check.js';
import { invalid, StarpuError } from '../errors.js';
import { arrayOver, type ArrayType, asArrayType, type TypedArray } from './arrays.js';

/** Arrays start this many bytes apart at least, so that tasks on neighbours do not fight over a cache line. */
export const ALIGNMENT = 128;
const SLAB_BYTES = 2 ** 20;

export interface Extent {
  readonly buffer: SharedArrayBuffer;
  readonly byteOffset: number;
}

/** Cuts zeroed shared memory from slabs: every buffer costs a message to each worker, so small data shares one. */
export class Slabs {
  private slab = new SharedArrayBuffer(0);
  private used = 0;

  take(bytes: number): Extent {
    if (bytes > SLAB_BYTES / 16) return { buffer: sharedBuffer(bytes), byteOffset: 0 };
    const size = Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    if (this.used + size > this.slab.byteLength) {
      this.slab = sharedBuffer(SLAB_BYTES);
      this.used = 0;
    }
    this.used += size;
    return { buffer: this.slab, byteOffset: this.used - size };
  }
}

function sharedBuffer(bytes: number): SharedArrayBuffer {
  try {
    return new SharedArrayBuffer(bytes);
  } catch (cause) {
    throw new StarpuError('ENOMEM', `cannot allocate ${bytes} bytes of shared memory`, { cause });
  }
}

const slabs = new Slabs();

/**
 * A zeroed array in shared memory: registering it copies nothing. Small arrays share a buffer, so mind
 * `byteOffset` when you use `buffer`. The garbage collector frees it.
 */
export function allocate<T extends TypedArray>(type: ArrayType<T>, length: number): T {
  const known = asArrayType(type);
  if (!known)
    throw invalid(`allocate needs a typed array's constructor, such as Float32Array, not ${show(type)}`);
  const { buffer, byteOffset } = slabs.take(
    checkInteger('the length to allocate', length, 0) * known.BYTES_PER_ELEMENT,
  );
  try {
    return arrayOver(known, buffer, byteOffset, length) as T;
  } catch (cause) {
    throw new StarpuError('ENOMEM', `this Node cannot make a ${known.name} of ${length} elements`, { cause });
  }
}
