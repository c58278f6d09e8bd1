/** Bitwise logic and bit counts. */
import { checkVector, operand } from './operands.js';
import {
  BYTES,
  SMALL,
  WORDS,
  type ByteType,
  type LaneType,
  type ScalarFor,
  type SmallType,
  type WordType,
} from './types.js';
import { byte, fromBytes, fromWords, word, type Vector } from './vector.js';

function bitwise<T extends LaneType>(
  name: string,
  a: Vector<T>,
  b: unknown,
  op: (x: number, y: number) => number,
  scalarTypes: readonly LaneType[] = [],
): Vector<T> {
  checkVector(name, a);
  const other = operand(name, a.type, b, scalarTypes);
  return fromWords(a.type, (i) => op(word(a, i), word(other, i)));
}

/** `a & b`. With integer lanes of up to 32 bits, `b` may be a scalar. */
export function spu_and<T extends LaneType>(
  a: Vector<T>,
  b: NoInfer<Vector<T> | ScalarFor<T, SmallType>>,
): Vector<T> {
  return bitwise('spu_and', a, b, (x, y) => x & y, SMALL);
}

/** `a | b`. With integer lanes of up to 32 bits, `b` may be a scalar. */
export function spu_or<T extends LaneType>(
  a: Vector<T>,
  b: NoInfer<Vector<T> | ScalarFor<T, SmallType>>,
): Vector<T> {
  return bitwise('spu_or', a, b, (x, y) => x | y, SMALL);
}

/** `a ^ b`. With integer lanes of up to 32 bits, `b` may be a scalar. */
export function spu_xor<T extends LaneType>(
  a: Vector<T>,
  b: NoInfer<Vector<T> | ScalarFor<T, SmallType>>,
): Vector<T> {
  return bitwise('spu_xor', a, b, (x, y) => x ^ y, SMALL);
}

/** `~(a & b)`. */
export function spu_nand<T extends LaneType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  return bitwise('spu_nand', a, b, (x, y) => ~(x & y));
}

/** `~(a | b)`. */
export function spu_nor<T extends LaneType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  return bitwise('spu_nor', a, b, (x, y) => ~(x | y));
}

/** `~(a ^ b)`. */
export function spu_eqv<T extends LaneType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  return bitwise('spu_eqv', a, b, (x, y) => ~(x ^ y));
}

/** `a & ~b`. */
export function spu_andc<T extends LaneType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  return bitwise('spu_andc', a, b, (x, y) => x & ~y);
}

/** `a | ~b`. */
export function spu_orc<T extends LaneType>(a: Vector<T>, b: Vector<NoInfer<T>>): Vector<T> {
  return bitwise('spu_orc', a, b, (x, y) => x | ~y);
}

/** The four words ORed into word 0, with zeros after it. */
export function spu_orx<T extends WordType>(a: Vector<T>): Vector<T> {
  checkVector('spu_orx', a, WORDS);
  return fromWords(a.type, (i) => (i === 0 ? word(a, 0) | word(a, 1) | word(a, 2) | word(a, 3) : 0));
}

/** The number of set bits in each byte. */
export function spu_cntb(a: Vector<ByteType>): Vector<'uchar16'> {
  checkVector('spu_cntb', a, BYTES);
  return fromBytes('uchar16', (i) => {
    let count = 0;
    for (let rest = byte(a, i); rest !== 0; rest &= rest - 1) count++;
    return count;
  });
}

/** The number of leading zero bits in each word. */
export function spu_cntlz(a: Vector<WordType | 'float4'>): Vector<'uint4'> {
  checkVector('spu_cntlz', a, [...WORDS, 'float4']);
  return fromWords('uint4', (i) => Math.clz32(word(a, i)));
}
