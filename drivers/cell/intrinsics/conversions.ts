/** Conversions that keep the value, unlike casts, which keep the bits. */
import { invalid } from '../../../lib/core/errors.js';
import { BINARY32, BINARY64, convert } from './double.js';
import { checkVector, describe } from './operands.js';
import { singleValue, truncate } from './single.js';
import { WIDER, WORDS, type Wider, type WordType } from './types.js';
import { doubleword, fromDoublewords, fromLanes, fromWords, lane, word, type Vector } from './vector.js';

function scaleFactor(name: string, scale: number): number {
  if (Number.isInteger(scale) && scale >= 0 && scale <= 127) return Number(1n << BigInt(scale));
  throw invalid(`${name}: the scale must be an integer from 0 to 127, got ${describe(scale)}`);
}

function toInteger<T extends WordType>(name: string, type: T, a: Vector, scale: number): Vector<T> {
  checkVector(name, a, ['float4']);
  const factor = scaleFactor(name, scale);
  const min = type === 'int4' ? -(2 ** 31) : 0;
  const max = min + 2 ** 32 - 1;
  return fromWords(type, (i) => Math.min(max, Math.max(min, Math.trunc(singleValue(word(a, i)) * factor))));
}

/** a / 2^scale as floats, rounded toward zero. */
export function spu_convtf(a: Vector<WordType>, scale: number): Vector<'float4'> {
  checkVector('spu_convtf', a, WORDS);
  const factor = scaleFactor('spu_convtf', scale);
  return fromWords('float4', (i) => truncate(i, lane(a, i) / factor));
}

/** a · 2^scale as signed words, rounded toward zero and clamped. */
export function spu_convts(a: Vector<'float4'>, scale: number): Vector<'int4'> {
  return toInteger('spu_convts', 'int4', a, scale);
}

/** a · 2^scale as unsigned words, rounded toward zero and clamped. */
export function spu_convtu(a: Vector<'float4'>, scale: number): Vector<'uint4'> {
  return toInteger('spu_convtu', 'uint4', a, scale);
}

/** The odd lanes of signed integers, or the even lanes of floats, at twice the width. */
export function spu_extend<T extends 'char16' | 'short8' | 'int4' | 'float4'>(
  a: Vector<T>,
): Vector<Wider<T>> {
  checkVector('spu_extend', a, ['char16', 'short8', 'int4', 'float4']);
  const type = WIDER[a.type];
  if (a.type === 'float4') {
    return fromDoublewords(type, (i) => convert(i, BINARY32, BINARY64, BigInt(word(a, 2 * i))));
  }
  if (a.type === 'int4') return fromDoublewords(type, (i) => BigInt(lane(a, 2 * i + 1)));
  return fromLanes(type, (i) => lane(a, 2 * i + 1));
}

/** The two doubles as floats in lanes 0 and 2, rounded in their lanes' modes. Lanes 1 and 3 are 0. */
export function spu_roundtf(a: Vector<'double2'>): Vector<'float4'> {
  checkVector('spu_roundtf', a, ['double2']);
  return fromDoublewords('float4', (i) => convert(i, BINARY64, BINARY32, doubleword(a, i)) << 32n);
}
