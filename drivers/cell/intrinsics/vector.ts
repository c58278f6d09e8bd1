/** The 128-bit value, and lane access for the intrinsics. Only this file knows how lanes are packed. */
import { decodeDouble, decodeSingle } from './encoding.js';
import { LANE_BITS, laneCount, type Lane, type LaneType } from './types.js';

/** An immutable SPU register with a lane type. Lane 0 holds the most significant bits. */
export class Vector<T extends LaneType = LaneType> {
  readonly type: T;
  // Ordinary properties, not #private ones, so that a deep comparison of two vectors sees the bits.
  /** @internal */
  readonly w0: number;
  /** @internal */
  readonly w1: number;
  /** @internal */
  readonly w2: number;
  /** @internal */
  readonly w3: number;

  /** @internal */
  constructor(type: T, w0: number, w1: number, w2: number, w3: number) {
    this.type = type;
    this.w0 = w0 | 0;
    this.w1 = w1 | 0;
    this.w2 = w2 | 0;
    this.w3 = w3 | 0;
    Object.freeze(this);
  }

  /** The value of every lane, lane 0 first, in a new array. */
  lanes(): Lane<T>[] {
    return Array.from({ length: laneCount(this.type) }, (_, i) => laneValue(this, i) as Lane<T>);
  }

  /** The bits as four hexadecimal words, word 0 first. */
  toString(): string {
    return [0, 1, 2, 3].map((i) => word(this, i).toString(16).toUpperCase().padStart(8, '0')).join(' ');
  }
}

/** Word `i`, unsigned, whatever the lane type. */
export function word(v: Vector, i: number): number {
  return (i === 0 ? v.w0 : i === 1 ? v.w1 : i === 2 ? v.w2 : v.w3) >>> 0;
}

/** Byte `i`, unsigned, whatever the lane type. */
export function byte(v: Vector, i: number): number {
  return (word(v, i >> 2) >>> (24 - 8 * (i & 3))) & 0xff;
}

/** Doubleword `i`, unsigned, whatever the lane type. */
export function doubleword(v: Vector, i: number): bigint {
  return (BigInt(word(v, 2 * i)) << 32n) | BigInt(word(v, 2 * i + 1));
}

/** Lane `i` of a type of at most 32 bits, sign-extended if the type is signed. A float gives its bits. */
export function lane(v: Vector, i: number): number {
  const bits = LANE_BITS[v.type];
  const offset = i * bits;
  const top = word(v, offset >> 5) << (offset & 31);
  const signed = v.type === 'int4' || v.type === 'short8' || v.type === 'char16';
  return signed ? top >> (32 - bits) : top >>> (32 - bits);
}

export function laneValue(v: Vector, i: number): number | bigint {
  switch (v.type) {
    case 'float4':
      return decodeSingle(word(v, i));
    case 'double2':
      return decodeDouble(doubleword(v, i));
    case 'ullong2':
      return doubleword(v, i);
    case 'llong2':
      return BigInt.asIntN(64, doubleword(v, i));
    default:
      return lane(v, i);
  }
}

/** The builders call `at` once for each index, in order, and wrap its result to the width. */
export function fromWords<T extends LaneType>(type: T, at: (i: number) => number): Vector<T> {
  return new Vector(type, at(0), at(1), at(2), at(3));
}

function pack<T extends LaneType>(type: T, bits: number, at: (i: number) => number): Vector<T> {
  if (bits === 32) return fromWords(type, at);
  const perWord = 32 / bits;
  const mask = (1 << bits) - 1;
  return fromWords(type, (w) => {
    let packed = 0;
    for (let i = 0; i < perWord; i++) packed = (packed << bits) | (at(w * perWord + i) & mask);
    return packed;
  });
}

export function fromBytes<T extends LaneType>(type: T, at: (i: number) => number): Vector<T> {
  return pack(type, 8, at);
}

/** For types of at most 32 bits. */
export function fromLanes<T extends LaneType>(type: T, at: (i: number) => number): Vector<T> {
  return pack(type, LANE_BITS[type], at);
}

export function fromDoublewords<T extends LaneType>(type: T, at: (i: number) => bigint): Vector<T> {
  const first = at(0);
  const second = at(1);
  const low = (x: bigint): number => Number(x & 0xffff_ffffn);
  return new Vector(type, low(first >> 32n), low(first), low(second >> 32n), low(second));
}

export function cast<T extends LaneType>(type: T, v: Vector): Vector<T> {
  return new Vector(type, v.w0, v.w1, v.w2, v.w3);
}
