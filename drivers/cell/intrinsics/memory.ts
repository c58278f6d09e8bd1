/**
 * Loads and stores. Lane i is the i-th element in memory, as on the SPU, but the bytes within an element
 * are in the host's order, because that is how the program's typed arrays wrote them.
 */
import { invalid } from '../../../lib/core/errors.js';
import { LOCAL_STORE_BYTES } from '../simulator/chip.js';
import { laneTypeOf, type VectorType } from './constructors.js';
import { checkInteger, checkVector, describe } from './operands.js';
import { LANE_BITS, laneCount, type LaneType } from './types.js';
import { byte, fromBytes, type Vector } from './vector.js';

const LITTLE_ENDIAN_HOST = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

const ARRAY_LANES = {
  Uint8Array: 'uchar16',
  Int8Array: 'char16',
  Uint16Array: 'ushort8',
  Int16Array: 'short8',
  Uint32Array: 'uint4',
  Int32Array: 'int4',
  BigUint64Array: 'ullong2',
  BigInt64Array: 'llong2',
  Float32Array: 'float4',
  Float64Array: 'double2',
} as const;

/** A typed array whose elements can be lanes. */
export type LaneArray =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | BigUint64Array
  | BigInt64Array
  | Float32Array
  | Float64Array;
type LaneTypeOf<A extends LaneArray> = (typeof ARRAY_LANES)[A[typeof Symbol.toStringTag]];

/** XOR with this maps a byte of the register to its place in memory. */
function byteSwap(type: LaneType): number {
  return LITTLE_ENDIAN_HOST ? LANE_BITS[type] / 8 - 1 : 0;
}

// Bytes are copied, never element values: the host would turn a large SPU float into a NaN and alter it.
function read<T extends LaneType>(type: T, bytes: Uint8Array, start: number): Vector<T> {
  const swap = byteSwap(type);
  return fromBytes(type, (i) => bytes[start + (i ^ swap)]);
}

function write(v: Vector, bytes: Uint8Array, start: number): void {
  const swap = byteSwap(v.type);
  for (let i = 0; i < 16; i++) bytes[start + (i ^ swap)] = byte(v, i);
}

function elementType(array: LaneArray): LaneType | undefined {
  return ArrayBuffer.isView(array) ? ARRAY_LANES[array[Symbol.toStringTag]] : undefined;
}

function checkArray(name: string, array: LaneArray): LaneType {
  const type = elementType(array);
  if (type !== undefined) return type;
  throw invalid(`${name}: expected a typed array such as a Float32Array, got ${describe(array)}`);
}

function bytesAt(name: string, type: LaneType, array: LaneArray, index: number): Uint8Array {
  checkInteger(name, 'the index', index);
  const last = index + laneCount(type) - 1;
  if (index < 0 || last >= array.length) {
    throw invalid(`${name}: elements ${index} to ${last} are not all in an array of ${array.length}`);
  }
  return new Uint8Array(array.buffer, array.byteOffset + index * array.BYTES_PER_ELEMENT, 16);
}

/** The elements from `array[index]` on, as lanes 0, 1, ... of the array's own type. Needs no alignment. */
export function vec_load<A extends LaneArray>(array: A, index: number): Vector<LaneTypeOf<A>> {
  const type = checkArray('vec_load', array);
  return read(type as LaneTypeOf<A>, bytesAt('vec_load', type, array, index), 0);
}

/** Writes the lanes of `v` to the elements from `array[index]` on. The types must agree. */
export function vec_store<A extends LaneArray>(
  v: Vector<LaneTypeOf<NoInfer<A>>>,
  array: A,
  index: number,
): void {
  const type = checkArray('vec_store', array);
  checkVector('vec_store', v, [type]);
  write(v, bytesAt('vec_store', type, array, index), 0);
}

function quadwordAddress(name: string, ls: Uint8Array, address: number): number {
  if (elementType(ls) !== 'uchar16') {
    throw invalid(`${name}: the local store must be a Uint8Array, got ${describe(ls)}`);
  }
  checkInteger(name, 'the address', address);
  const start = address & (LOCAL_STORE_BYTES - 16);
  if (start + 16 > ls.length) {
    throw invalid(`${name}: the quadword at ${start} is beyond a local store of ${ls.length} bytes`);
  }
  return start;
}

/** The SPU's load: the byte address loses its low 4 bits and wraps at 256 KiB. */
export function vec_load_ls<T extends LaneType>(
  type: VectorType<T>,
  ls: Uint8Array,
  address: number,
): Vector<T> {
  return read(laneTypeOf('vec_load_ls', type), ls, quadwordAddress('vec_load_ls', ls, address));
}

/** The SPU's store, addressed like `vec_load_ls`. */
export function vec_store_ls(v: Vector, ls: Uint8Array, address: number): void {
  checkVector('vec_store_ls', v);
  write(v, ls, quadwordAddress('vec_store_ls', ls, address));
}
