/** The floating-point status and control register. Each thread has its own, and its flags are sticky. */
import { checkVector } from './operands.js';
import { fromWords, word, type Vector } from './vector.js';

/** Flags of single-precision lane i, in word i. */
export const SINGLE_OVERFLOW = 0x4;
export const SINGLE_UNDERFLOW = 0x2;
export const SINGLE_NOT_IEEE = 0x1;

/** Flags of double-precision lane i, in word i + 1. */
export const DOUBLE_OVERFLOW = 0x2000;
export const DOUBLE_UNDERFLOW = 0x1000;
export const DOUBLE_INEXACT = 0x800;
export const DOUBLE_INVALID = 0x400;
export const DOUBLE_NAN_INPUT = 0x200;
export const DOUBLE_DENORMAL_INPUT = 0x100;

/** In the order of their two-bit codes. */
const ROUNDINGS = ['nearest', 'zero', 'up', 'down'] as const;
export type Rounding = (typeof ROUNDINGS)[number];

const DEFINED_BITS = [0x0f07, 0x3f07, 0x3f07, 0x0f07];
const register = [0, 0, 0, 0];

export function raiseSingle(lane: number, flags: number): void {
  register[lane] |= flags;
}

export function raiseDivideByZero(lane: number): void {
  register[3] |= 0x800 >> lane;
}

export function raiseDouble(lane: number, flags: number): void {
  register[lane + 1] |= flags;
}

export function roundingOf(lane: number): Rounding {
  return ROUNDINGS[(register[0] >> (10 - 2 * lane)) & 3];
}

/** Reads this thread's status register. */
export function spu_mffpscr(): Vector<'uint4'> {
  return fromWords('uint4', (i) => register[i]);
}

/** Replaces this thread's flags and rounding modes. Bits with no meaning are dropped. */
export function spu_mtfpscr(a: Vector<'uint4'>): void {
  checkVector('spu_mtfpscr', a, ['uint4']);
  for (let i = 0; i < 4; i++) register[i] = word(a, i) & DEFINED_BITS[i];
}
