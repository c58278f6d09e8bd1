/**
 * One lane of single precision, from bits to bits.
 *
 * Host doubles hold every intermediate exactly: a product of two singles has 48 bits and lies between
 * 2^-252 and 2^258, and a sum is kept as its rounded value plus its rounding error.
 */
import { decodeSingle, EXPONENT_STEP, exponentOf, SIGN, SINGLE_MAX } from './encoding.js';
import {
  raiseDivideByZero,
  raiseSingle,
  SINGLE_NOT_IEEE,
  SINGLE_OVERFLOW,
  SINGLE_UNDERFLOW,
} from './fpscr.js';

export const SINGLE_ONE = 0x3f80_0000;
/** The fraction bits that a double has and a single lacks. */
const EXTRA_BITS = 29;
const BIAS_DIFFERENCE = 1023 - 127;
/** Keeps 12 fraction bits, so that code which skips its Newton step is as wrong here as on the SPU. */
const ESTIMATE_MASK = ~0x7ff;

const scratch = new DataView(new ArrayBuffer(8));

/** The value that arithmetic and comparisons see. */
export function singleValue(bits: number): number {
  return exponentOf(bits) === 0 ? 0 : decodeSingle(bits);
}

function input(lane: number, bits: number): number {
  const exponent = exponentOf(bits);
  if (exponent === 255 || (exponent === 0 && (bits & SINGLE_MAX) !== 0)) raiseSingle(lane, SINGLE_NOT_IEEE);
  return singleValue(bits);
}

/** Rounds `value + error` toward zero, where `error` is at most half a unit in the last place of `value`. */
export function truncate(lane: number, value: number, error = 0): number {
  if (value === 0) return 0;
  scratch.setFloat64(0, Math.abs(value));
  const high = scratch.getUint32(0);
  const low = scratch.getUint32(4);
  const dropped = low & (2 ** EXTRA_BITS - 1);
  // Not yet confined to 31 bits: the exponent may be out of range on either side.
  let magnitude = high * 2 ** (32 - EXTRA_BITS) + (low >>> EXTRA_BITS) - BIAS_DIFFERENCE * EXPONENT_STEP;
  // The error can cross a single only when `value` is itself one.
  if (dropped === 0 && Math.sign(error) === -Math.sign(value)) magnitude--;

  if (magnitude < EXPONENT_STEP) {
    raiseSingle(lane, SINGLE_UNDERFLOW | SINGLE_NOT_IEEE);
    return 0;
  }
  const inexact = dropped !== 0 || error !== 0;
  if (magnitude > SINGLE_MAX || (magnitude === SINGLE_MAX && inexact)) {
    raiseSingle(lane, SINGLE_OVERFLOW);
    magnitude = SINGLE_MAX;
  }
  if (exponentOf(magnitude) === 255) raiseSingle(lane, SINGLE_NOT_IEEE);
  return value < 0 ? magnitude + SIGN : magnitude;
}

/** a·b + c with one rounding. */
export function fusedSingle(lane: number, a: number, b: number, c: number): number {
  const product = input(lane, a) * input(lane, b);
  const addend = input(lane, c);
  const sum = product + addend;
  // Knuth's two-sum.
  const addendPart = sum - product;
  return truncate(lane, sum, product - (sum - addendPart) + (addend - addendPart));
}

/** An estimate of 1 / divisor(a). */
export function estimateInverse(lane: number, a: number, divisor: (x: number) => number): number {
  const x = input(lane, a);
  if (x !== 0) return truncate(lane, 1 / divisor(x)) & ESTIMATE_MASK;
  raiseDivideByZero(lane);
  raiseSingle(lane, SINGLE_NOT_IEEE);
  return SINGLE_MAX;
}
