/** Intrinsics that move scalars into and out of vectors, or take only scalars. */
import { invalid, StarpuError } from '../../../lib/core/errors.js';
import { laneTypeOf, type VectorType } from './constructors.js';
import { checkInteger, checkVector, fromScalars } from './operands.js';
import { LANE_BITS, laneCount, type Lane, type LaneType, type Scalar } from './types.js';
import { byte, fromBytes, laneValue, type Vector } from './vector.js';

function laneIndex(name: string, type: LaneType, index: number): number {
  checkInteger(name, 'the lane index', index);
  return index & (laneCount(type) - 1);
}

/** `x` in every lane of a new vector of `type`. */
export function spu_splats<T extends LaneType>(x: Scalar<T>, type: VectorType<T>): Vector<T> {
  return fromScalars('spu_splats', laneTypeOf('spu_splats', type), () => x);
}

/** The value of a lane. The index wraps. */
export function spu_extract<T extends LaneType>(a: Vector<T>, index: number): Lane<T> {
  checkVector('spu_extract', a);
  return laneValue(a, laneIndex('spu_extract', a.type, index)) as Lane<T>;
}

/** A copy of `a` with `x` in one lane. The index wraps. */
export function spu_insert<T extends LaneType>(x: Scalar<T>, a: Vector<T>, index: number): Vector<T> {
  checkVector('spu_insert', a);
  const target = laneIndex('spu_insert', a.type, index);
  const splat = fromScalars('spu_insert', a.type, () => x);
  const size = LANE_BITS[a.type] / 8;
  // Going by bytes keeps the payload of a NaN in the other lane of a vec_double2.
  return fromBytes(a.type, (i) => byte(Math.floor(i / size) === target ? splat : a, i));
}

/** A vector with `x` in one lane. The SPU leaves the others undefined; here they are 0. */
export function spu_promote<T extends LaneType>(x: Scalar<T>, index: number, type: VectorType<T>): Vector<T> {
  const laneType = laneTypeOf('spu_promote', type);
  const target = laneIndex('spu_promote', laneType, index);
  return fromScalars('spu_promote', laneType, (i) => (i === target ? x : 0));
}

function checkWords(name: string, ...values: number[]): void {
  for (const value of values) {
    checkInteger(name, 'an operand', value);
    if (value < -(2 ** 31) || value >= 2 ** 32) throw invalid(`${name}: ${value} does not fit 32 bits`);
  }
}

/** Halts, by throwing `ETASK`, if the two words have the same bits. */
export function spu_hcmpeq(a: number, b: number): void {
  checkWords('spu_hcmpeq', a, b);
  if (a >>> 0 === b >>> 0) throw new StarpuError('ETASK', `spu_hcmpeq halted the SPU: ${a} equals ${b}`);
}

/** Halts, by throwing `ETASK`, if `a > b`. Pass `x >>> 0` for C's unsigned comparison. */
export function spu_hcmpgt(a: number, b: number): void {
  checkWords('spu_hcmpgt', a, b);
  if (a > b) throw new StarpuError('ETASK', `spu_hcmpgt halted the SPU: ${a} is greater than ${b}`);
}
