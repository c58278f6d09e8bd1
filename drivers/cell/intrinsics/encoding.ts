/** Conversions between JavaScript numbers and the bit patterns of floating-point lanes. */

const scratch = new DataView(new ArrayBuffer(8));

export const SIGN = 0x8000_0000;
/** The bits of the largest single, and also the mask of a single's magnitude. */
export const SINGLE_MAX = 0x7fff_ffff;
/** One step of a single's exponent field; also the bits of the smallest normal single. */
export const EXPONENT_STEP = 0x0080_0000;

export function exponentOf(single: number): number {
  return (single >>> 23) & 0xff;
}

/** Reads exponent 255 as the SPU does. Keeps denormals and -0, so that `encodeSingle` restores every bit. */
export function decodeSingle(bits: number): number {
  const extended = exponentOf(bits) === 255;
  scratch.setUint32(0, extended ? bits - EXPONENT_STEP : bits);
  return scratch.getFloat32(0) * (extended ? 2 : 1);
}

/** Rounds to nearest, as a C compiler does with a literal, and saturates. `value` is not NaN. */
export function encodeSingle(value: number): number {
  const magnitude = Math.abs(value);
  // The host has no exponent 255, so large values are rounded two binades lower.
  const large = magnitude >= 2 ** 127;
  scratch.setFloat32(0, large ? magnitude / 4 : magnitude);
  const bits = Math.min(scratch.getUint32(0) + (large ? 2 * EXPONENT_STEP : 0), SINGLE_MAX);
  return value < 0 || Object.is(value, -0) ? bits + SIGN : bits;
}

export function decodeDouble(bits: bigint): number {
  scratch.setBigUint64(0, bits);
  return scratch.getFloat64(0);
}

export const QUIET_NAN = 0x7ff8_0000_0000_0000n;

export function encodeDouble(value: number): bigint {
  // The engine may store any pattern for NaN.
  if (Number.isNaN(value)) return QUIET_NAN;
  scratch.setFloat64(0, value);
  return scratch.getBigUint64(0);
}
