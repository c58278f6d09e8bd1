/** Arithmetic on integers only: carries, 16-bit multiplies and byte sums. */
import { checkAlike, checkVector, operand } from './operands.js';
import { HALVES, WIDER, WORDS, type HalfType, type Wider, type WordType } from './types.js';
import { byte, fromBytes, fromLanes, fromWords, lane, word, type Vector } from './vector.js';

type Bytes = Vector<'uchar16'>;
type Shorts = Vector<'short8'>;

/** Applies `op` to the unsigned words of `a` and `b` and the low bit of each word of `c`. */
function withCarry<T extends WordType>(
  name: string,
  a: Vector<T>,
  b: Vector,
  c: Vector,
  op: (x: number, y: number, carry: number) => number,
): Vector<T> {
  checkAlike(name, WORDS, a, b, c);
  return fromWords(a.type, (i) => op(word(a, i), word(b, i), word(c, i) & 1));
}

/** a + b + the low bit of `c`. */
export function spu_addx<T extends WordType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T> {
  return withCarry('spu_addx', a, b, c, (x, y, carry) => x + y + carry);
}

/** a - b, less 1 more where the low bit of `c` is 0. */
export function spu_subx<T extends WordType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T> {
  return withCarry('spu_subx', a, b, c, (x, y, carry) => x - y + carry - 1);
}

/** 1 where the unsigned a + b carries. */
export function spu_genc<T extends WordType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  checkAlike('spu_genc', WORDS, a, b);
  return fromWords(a.type, (i) => Number(word(a, i) + word(b, i) >= 2 ** 32));
}

/** 1 where the unsigned `spu_addx` carries. */
export function spu_gencx<T extends WordType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T> {
  return withCarry('spu_gencx', a, b, c, (x, y, carry) => Number(x + y + carry >= 2 ** 32));
}

/** 0 where the unsigned a - b borrows, otherwise 1: the form that `spu_subx` takes. */
export function spu_genb<T extends WordType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  checkAlike('spu_genb', WORDS, a, b);
  return fromWords(a.type, (i) => Number(word(a, i) >= word(b, i)));
}

/** 0 where the unsigned `spu_subx` borrows, otherwise 1. */
export function spu_genbx<T extends WordType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: Vector<NoInfer<T>>,
): Vector<T> {
  return withCarry('spu_genbx', a, b, c, (x, y, carry) => Number(x + carry > y));
}

/** The 32-bit products of lanes 0, 2, 4 and 6. */
export function spu_mule<T extends HalfType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<Wider<T>> {
  checkAlike('spu_mule', HALVES, a, b);
  return fromWords(WIDER[a.type], (i) => lane(a, 2 * i) * lane(b, 2 * i));
}

/** The 32-bit products of lanes 1, 3, 5 and 7. */
export function spu_mulo<T extends HalfType>(a: Vector<T>, b: Vector<NoInfer<T>> | number): Vector<Wider<T>> {
  checkVector('spu_mulo', a, HALVES);
  const y = operand('spu_mulo', a.type, b, HALVES);
  return fromWords(WIDER[a.type], (i) => lane(a, 2 * i + 1) * lane(y, 2 * i + 1));
}

/** The products of the even lanes, plus `c`. */
export function spu_mhhadd<T extends HalfType>(
  a: Vector<T>,
  b: Vector<NoInfer<T>>,
  c: NoInfer<Vector<Wider<T>>>,
): Vector<Wider<T>> {
  checkAlike('spu_mhhadd', HALVES, a, b);
  checkVector('spu_mhhadd', c, [WIDER[a.type]]);
  return fromWords(WIDER[a.type], (i) => lane(a, 2 * i) * lane(b, 2 * i) + word(c, i));
}

/** The even lanes of `a` times the odd lanes of `b`, moved up 16 bits: a cross term of a 32-bit product. */
export function spu_mulh(a: Shorts, b: Shorts): Vector<'int4'> {
  checkAlike('spu_mulh', ['short8'], a, b);
  return fromWords('int4', (i) => (lane(a, 2 * i) * lane(b, 2 * i + 1)) << 16);
}

/** The upper halves, sign-extended, of the products of the odd lanes. */
export function spu_mulsr(a: Shorts, b: Shorts): Vector<'int4'> {
  checkAlike('spu_mulsr', ['short8'], a, b);
  return fromWords('int4', (i) => (lane(a, 2 * i + 1) * lane(b, 2 * i + 1)) >> 16);
}

/** |a - b|. */
export function spu_absd(a: Bytes, b: Bytes): Bytes {
  checkAlike('spu_absd', ['uchar16'], a, b);
  return fromBytes('uchar16', (i) => Math.abs(byte(a, i) - byte(b, i)));
}

/** The mean of `a` and `b`, rounded up. */
export function spu_avg(a: Bytes, b: Bytes): Bytes {
  checkAlike('spu_avg', ['uchar16'], a, b);
  return fromBytes('uchar16', (i) => (byte(a, i) + byte(b, i) + 1) >> 1);
}

/** Sums each group of four bytes: those of `b` go to the even lanes, those of `a` to the odd ones. */
export function spu_sumb(a: Bytes, b: Bytes): Vector<'ushort8'> {
  checkAlike('spu_sumb', ['uchar16'], a, b);
  return fromLanes('ushort8', (i) => {
    const source = i % 2 === 0 ? b : a;
    const first = 4 * (i >> 1);
    return byte(source, first) + byte(source, first + 1) + byte(source, first + 2) + byte(source, first + 3);
  });
}
