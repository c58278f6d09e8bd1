/** Arithmetic that has floating-point forms. Each of these is one fused multiply-add a lane. */
import { BINARY64, DOUBLE_ONE, fusedDouble } from './double.js';
import { QUIET_NAN, SIGN } from './encoding.js';
import { checkAlike, checkVector, operand } from './operands.js';
import { estimateInverse, fusedSingle, SINGLE_ONE } from './single.js';
import {
  HALVES_AND_WORDS,
  REALS,
  type HalfType,
  type LaneType,
  type RealType,
  type ScalarFor,
  type WordType,
} from './types.js';
import { doubleword, fromDoublewords, fromLanes, fromWords, lane, word, type Vector } from './vector.js';

type Addable = HalfType | WordType | RealType;
const ADDABLE: readonly LaneType[] = [...HALVES_AND_WORDS, ...REALS];
const MADD_TYPES: readonly LaneType[] = [...REALS, 'short8'];

/** a·b + c. A missing `b` is 1, and a missing `c` adds nothing. */
function fused<T extends LaneType>(a: Vector<T>, b?: Vector, c?: Vector): Vector<T> {
  if (a.type === 'float4') {
    return fromWords(a.type, (i) =>
      fusedSingle(i, word(a, i), b ? word(b, i) : SINGLE_ONE, c ? word(c, i) : 0),
    );
  }
  return fromDoublewords(a.type, (i) =>
    fusedDouble(i, doubleword(a, i), b ? doubleword(b, i) : DOUBLE_ONE, c && doubleword(c, i)),
  );
}

function negate<T extends LaneType>(a: Vector<T>): Vector<T> {
  return fromWords(a.type, (i) => (a.type === 'float4' || i % 2 === 0 ? word(a, i) ^ SIGN : word(a, i)));
}

/** a + b. With integer lanes, `b` may be a scalar. */
export function spu_add<T extends Addable>(
  a: Vector<T>,
  b: NoInfer<Vector<T> | ScalarFor<T, HalfType | WordType>>,
): Vector<T> {
  checkVector('spu_add', a, ADDABLE);
  const y = operand('spu_add', a.type, b, HALVES_AND_WORDS);
  return REALS.includes(a.type) ? fused(a, undefined, y) : fromLanes(a.type, (i) => lane(a, i) + lane(y, i));
}

/** a - b. With integer lanes, `a` may be a scalar. */
export function spu_sub<T extends Addable>(
  a: NoInfer<Vector<T> | ScalarFor<T, HalfType | WordType>>,
  b: Vector<T>,
): Vector<T> {
  checkVector('spu_sub', b, ADDABLE);
  const x = operand('spu_sub', b.type, a, HALVES_AND_WORDS) as Vector<T>;
  return REALS.includes(b.type)
    ? fused(x, undefined, negate(b))
    : fromLanes(b.type, (i) => lane(x, i) - lane(b, i));
}

/** a·b. */
export function spu_mul<T extends RealType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  checkAlike('spu_mul', REALS, a, b);
  return fused(a, b);
}

/** The products of the odd lanes, plus `c`. */
export function spu_madd(a: Vector<'short8'>, b: Vector<'short8'>, c: Vector<'int4'>): Vector<'int4'>;
/** a·b + c, rounded once. */
export function spu_madd<T extends RealType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T>;
export function spu_madd(a: Vector, b: Vector, c: Vector): Vector {
  checkAlike('spu_madd', MADD_TYPES, a, b);
  checkVector('spu_madd', c, [a.type === 'short8' ? 'int4' : a.type]);
  if (a.type !== 'short8') return fused(a, b, c);
  return fromWords('int4', (i) => lane(a, 2 * i + 1) * lane(b, 2 * i + 1) + lane(c, i));
}

/** a·b - c, rounded once. */
export function spu_msub<T extends RealType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T> {
  checkAlike('spu_msub', REALS, a, b, c);
  return fused(a, b, negate(c));
}

/** c - a·b, rounded once. */
export function spu_nmsub<T extends RealType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T> {
  checkAlike('spu_nmsub', REALS, a, b, c);
  return fused(negate(a), b, c);
}

/** The negation of `spu_madd(a, b, c)`. */
export function spu_nmadd(
  a: Vector<'double2'>,
  b: Vector<'double2'>,
  c: Vector<'double2'>,
): Vector<'double2'> {
  checkAlike('spu_nmadd', ['double2'], a, b, c);
  const sum = fused(a, b, c);
  return fromDoublewords('double2', (i) => {
    const bits = doubleword(sum, i);
    return bits === QUIET_NAN ? bits : bits ^ BINARY64.sign;
  });
}

/** 1 / a, with a relative error below 2^-12. */
export function spu_re(a: Vector<'float4'>): Vector<'float4'> {
  checkVector('spu_re', a, ['float4']);
  return fromWords('float4', (i) => estimateInverse(i, word(a, i), (x) => x));
}

/** 1 / sqrt(|a|), with a relative error below 2^-12. */
export function spu_rsqrte(a: Vector<'float4'>): Vector<'float4'> {
  checkVector('spu_rsqrte', a, ['float4']);
  return fromWords('float4', (i) => estimateInverse(i, word(a, i), (x) => Math.sqrt(Math.abs(x))));
}
