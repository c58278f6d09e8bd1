/** Comparisons, and the intrinsics that make, pack and apply masks. */
import { checkAlike, checkInteger, checkVector, operand } from './operands.js';
import { singleValue } from './single.js';
import {
  laneCount,
  SMALL,
  UNSIGNED,
  type LaneType,
  type ScalarFor,
  type SmallType,
  type Unsigned,
} from './types.js';
import { byte, fromBytes, fromLanes, fromWords, lane, word, type Vector } from './vector.js';

type Comparable = SmallType | 'float4';
const COMPARABLE: readonly LaneType[] = [...SMALL, 'float4'];

function compare<T extends Comparable>(
  name: string,
  a: Vector<T>,
  b: unknown,
  holds: (x: number, y: number) => boolean,
  types = COMPARABLE,
): Vector<Unsigned<T>> {
  checkVector(name, a, types);
  const other = operand(name, a.type, b, SMALL);
  const value = a.type === 'float4' ? (v: Vector, i: number): number => singleValue(word(v, i)) : lane;
  return fromLanes(UNSIGNED[a.type], (i) => (holds(value(a, i), value(other, i)) ? -1 : 0));
}

/** All ones where a = b. With integer lanes, `b` may be a scalar. */
export function spu_cmpeq<T extends Comparable>(
  a: Vector<T>,
  b: NoInfer<Vector<T> | ScalarFor<T, SmallType>>,
): Vector<Unsigned<T>> {
  return compare('spu_cmpeq', a, b, (x, y) => x === y);
}

/** All ones where a > b. With integer lanes, `b` may be a scalar. */
export function spu_cmpgt<T extends Comparable>(
  a: Vector<T>,
  b: NoInfer<Vector<T> | ScalarFor<T, SmallType>>,
): Vector<Unsigned<T>> {
  return compare('spu_cmpgt', a, b, (x, y) => x > y);
}

/** All ones where |a| = |b|. */
export function spu_cmpabseq(a: Vector<'float4'>, b: Vector<'float4'>): Vector<'uint4'> {
  return compare('spu_cmpabseq', a, b, (x, y) => Math.abs(x) === Math.abs(y), ['float4']);
}

/** All ones where |a| > |b|. */
export function spu_cmpabsgt(a: Vector<'float4'>, b: Vector<'float4'>): Vector<'uint4'> {
  return compare('spu_cmpabsgt', a, b, (x, y) => Math.abs(x) > Math.abs(y), ['float4']);
}

/** The low bit of each lane, collected in word 0 with the last lane at bit value 1. */
export function spu_gather(a: Vector<Comparable>): Vector<'uint4'> {
  checkVector('spu_gather', a, COMPARABLE);
  let bits = 0;
  for (let i = 0; i < laneCount(a.type); i++) bits = (bits << 1) | (lane(a, i) & 1);
  return fromWords('uint4', (i) => (i === 0 ? bits : 0));
}

function expand<T extends SmallType>(name: string, type: T, bits: number): Vector<T> {
  checkInteger(name, 'the mask', bits);
  const last = laneCount(type) - 1;
  return fromLanes(type, (i) => -((bits >> (last - i)) & 1));
}

/** A byte of ones for each set bit among the low 16: the inverse of `spu_gather`. */
export function spu_maskb(bits: number): Vector<'uchar16'> {
  return expand('spu_maskb', 'uchar16', bits);
}

/** A halfword of ones for each set bit among the low 8. */
export function spu_maskh(bits: number): Vector<'ushort8'> {
  return expand('spu_maskh', 'ushort8', bits);
}

/** A word of ones for each set bit among the low 4. */
export function spu_maskw(bits: number): Vector<'uint4'> {
  return expand('spu_maskw', 'uint4', bits);
}

/** The bits of `b` where `mask` has ones, and those of `a` elsewhere. */
export function spu_sel<T extends LaneType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  mask: NoInfer<Vector<Unsigned<T> | 'uchar16'>>,
): Vector<T> {
  checkAlike('spu_sel', undefined, a, b);
  const unsigned: LaneType = UNSIGNED[a.type];
  checkVector('spu_sel', mask, unsigned === 'uchar16' ? [unsigned] : [unsigned, 'uchar16']);
  return fromWords(a.type, (i) => (word(a, i) & ~word(mask, i)) | (word(b, i) & word(mask, i)));
}

/** Picks bytes 0-15 from `a` and 16-31 from `b`. Pattern bytes from 0x80 up give constants instead. */
export function spu_shuffle<T extends LaneType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  pattern: Vector<'uchar16'>,
): Vector<T> {
  checkAlike('spu_shuffle', undefined, a, b);
  checkVector('spu_shuffle', pattern, ['uchar16']);
  return fromBytes(a.type, (i) => {
    const selector = byte(pattern, i);
    if (selector >= 0xe0) return 0x80;
    if (selector >= 0xc0) return 0xff;
    if (selector >= 0x80) return 0;
    return byte(selector & 16 ? b : a, selector & 15);
  });
}
