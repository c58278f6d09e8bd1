/**
 * One lane of double precision, from bits to bits. It works on BigInt significands because the host has
 * no fused multiply-add, one rounding mode and no flags.
 */
import { QUIET_NAN } from './encoding.js';
import {
  DOUBLE_DENORMAL_INPUT,
  DOUBLE_INEXACT,
  DOUBLE_INVALID,
  DOUBLE_NAN_INPUT,
  DOUBLE_OVERFLOW,
  DOUBLE_UNDERFLOW,
  raiseDouble,
  roundingOf,
} from './fpscr.js';

/** An IEEE 754 binary format. `fraction` counts bits; `sign`, `infinity` and `nan` are bit patterns. */
interface Format {
  readonly fraction: number;
  readonly bias: number;
  readonly sign: bigint;
  readonly infinity: bigint;
  readonly nan: bigint;
}

export const BINARY64: Format = {
  fraction: 52,
  bias: 1023,
  sign: 1n << 63n,
  infinity: 0x7ffn << 52n,
  nan: QUIET_NAN,
};
export const BINARY32: Format = {
  fraction: 23,
  bias: 127,
  sign: 1n << 31n,
  infinity: 0xffn << 23n,
  nan: 0x7fc0_0000n,
};
export const DOUBLE_ONE = 0x3ffn << 52n;

/** When finite, the magnitude is significand · 2^exponent. */
interface Unpacked {
  readonly kind: 'zero' | 'finite' | 'infinite' | 'nan';
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
}

function unpack(lane: number, format: Format, bits: bigint): Unpacked {
  const negative = (bits & format.sign) !== 0n;
  const magnitude = bits & (format.sign - 1n);
  const hidden = 1n << BigInt(format.fraction);
  const special = (kind: Unpacked['kind']): Unpacked => ({ kind, negative, significand: 0n, exponent: 0 });
  if (magnitude > format.infinity) {
    const signalling = magnitude < format.nan;
    raiseDouble(lane, DOUBLE_NAN_INPUT | (signalling ? DOUBLE_INVALID : 0));
    return special('nan');
  }
  if (magnitude === format.infinity) return special('infinite');
  if (magnitude < hidden) {
    if (magnitude !== 0n) raiseDouble(lane, DOUBLE_DENORMAL_INPUT);
    return special('zero');
  }
  const exponent = Number(magnitude >> BigInt(format.fraction)) - format.bias - format.fraction;
  return { kind: 'finite', negative, significand: hidden | (magnitude & (hidden - 1n)), exponent };
}

function withSign(format: Format, negative: boolean, magnitude: bigint): bigint {
  return negative ? format.sign | magnitude : magnitude;
}

/** Rounds ±significand · 2^exponent, which is not zero, in the lane's mode. */
function round(
  lane: number,
  format: Format,
  negative: boolean,
  significand: bigint,
  exponent: number,
): bigint {
  const mode = roundingOf(lane);
  const outward = mode === (negative ? 'down' : 'up');
  const leading = exponent + significand.toString(2).length - 1;
  const binade = Math.max(leading, 1 - format.bias);
  const excess = BigInt(binade - format.fraction - exponent);
  let kept = significand >> excess;
  if (excess > 0n && kept << excess !== significand) {
    raiseDouble(lane, DOUBLE_INEXACT | (leading < binade ? DOUBLE_UNDERFLOW : 0));
    const rest = significand - (kept << excess);
    const half = 1n << (excess - 1n);
    if (mode === 'nearest' ? rest > half || (rest === half && (kept & 1n) === 1n) : outward) kept++;
  }
  // The hidden bit adds the last 1 to the exponent field, which also covers denormals and a carry.
  const magnitude = (BigInt(binade + format.bias - 1) << BigInt(format.fraction)) + kept;
  if (magnitude < format.infinity) return withSign(format, negative, magnitude);
  raiseDouble(lane, DOUBLE_OVERFLOW | DOUBLE_INEXACT);
  return withSign(format, negative, mode === 'nearest' || outward ? format.infinity : format.infinity - 1n);
}

/** a·b + c with one rounding; without `c`, the product alone, which keeps the sign of a zero. */
export function fusedDouble(lane: number, a: bigint, b: bigint, c?: bigint): bigint {
  const x = unpack(lane, BINARY64, a);
  const y = unpack(lane, BINARY64, b);
  const negative = x.negative !== y.negative;
  const z = unpack(lane, BINARY64, c ?? withSign(BINARY64, negative, 0n));
  if (x.kind === 'nan' || y.kind === 'nan' || z.kind === 'nan') return QUIET_NAN;
  if (x.kind === 'infinite' || y.kind === 'infinite') {
    const cancels = z.kind === 'infinite' && z.negative !== negative;
    if (x.kind !== 'zero' && y.kind !== 'zero' && !cancels)
      return withSign(BINARY64, negative, BINARY64.infinity);
    raiseDouble(lane, DOUBLE_INVALID);
    return QUIET_NAN;
  }
  if (z.kind === 'infinite') return withSign(BINARY64, z.negative, BINARY64.infinity);

  const exponent = Math.min(x.exponent + y.exponent, z.exponent);
  const product = (x.significand * y.significand) << BigInt(x.exponent + y.exponent - exponent);
  const addend = z.significand << BigInt(z.exponent - exponent);
  const sum = (negative ? -product : product) + (z.negative ? -addend : addend);
  if (sum !== 0n) return round(lane, BINARY64, sum < 0n, sum < 0n ? -sum : sum, exponent);
  return withSign(BINARY64, negative === z.negative ? negative : roundingOf(lane) === 'down', 0n);
}

export function convert(lane: number, from: Format, to: Format, bits: bigint): bigint {
  const x = unpack(lane, from, bits);
  if (x.kind === 'finite') return round(lane, to, x.negative, x.significand, x.exponent);
  return x.kind === 'nan' ? to.nan : withSign(to, x.negative, x.kind === 'zero' ? 0n : to.infinity);
}
