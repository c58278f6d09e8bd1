/** Shifts and rotations, of each lane and of the whole quadword. The `rlmask` forms take negated counts. */
import { checkInteger, checkVector } from './operands.js';
import {
  HALVES,
  HALVES_AND_WORDS,
  LANE_BITS,
  WORDS,
  type HalfType,
  type LaneType,
  type WordType,
} from './types.js';
import { byte, fromBytes, fromLanes, fromWords, lane, word, type Vector } from './vector.js';

/** One count for all lanes, or one a lane in a vector of the same width and either signedness. */
type Count<T> = number | Vector<T extends HalfType ? HalfType : WordType>;

/** `shift` gets the lane in the top bits of a word, zeros below, and returns it in the same place. */
function shiftLanes<T extends HalfType | WordType>(
  name: string,
  a: Vector<T>,
  count: number | Vector,
  shift: (top: number, n: number, bits: number) => number,
): Vector<T> {
  checkVector(name, a, HALVES_AND_WORDS);
  const bits = LANE_BITS[a.type];
  if (typeof count === 'number') checkInteger(name, 'the count', count);
  else checkVector(name, count, bits === 16 ? HALVES : WORDS);
  const spare = 32 - bits;
  return fromLanes(
    a.type,
    (i) => shift(lane(a, i) << spare, typeof count === 'number' ? count : lane(count, i), bits) >>> spare,
  );
}

/** The SPU reads one more bit of a shift count than the lane needs, so a count can clear the lane. */
function shiftCount(n: number, bits: number): number {
  return n & (2 * bits - 1);
}

/** Rotates each lane left. */
export function spu_rl<T extends HalfType | WordType>(a: Vector<T>, count: NoInfer<Count<T>>): Vector<T> {
  return shiftLanes(
    'spu_rl',
    a,
    count,
    (top, n, bits) => (top << (n & (bits - 1))) | (top >>> (-n & (bits - 1))),
  );
}

/** Shifts each lane left. */
export function spu_sl<T extends HalfType | WordType>(a: Vector<T>, count: NoInfer<Count<T>>): Vector<T> {
  return shiftLanes('spu_sl', a, count, (top, n, bits) => {
    const by = shiftCount(n, bits);
    return by < bits ? top << by : 0;
  });
}

/** Shifts each lane right by `-count`, bringing in zeros. */
export function spu_rlmask<T extends HalfType | WordType>(a: Vector<T>, count: NoInfer<Count<T>>): Vector<T> {
  return shiftLanes('spu_rlmask', a, count, (top, n, bits) => {
    const by = shiftCount(-n, bits);
    return by < bits ? top >>> by : 0;
  });
}

/** Shifts each lane right by `-count`, bringing in copies of its top bit, even if it is unsigned. */
export function spu_rlmaska<T extends HalfType | WordType>(
  a: Vector<T>,
  count: NoInfer<Count<T>>,
): Vector<T> {
  return shiftLanes('spu_rlmaska', a, count, (top, n, bits) => top >> Math.min(shiftCount(-n, bits), 31));
}

function checkQuadword(name: string, a: Vector, count: number): void {
  checkVector(name, a);
  checkInteger(name, 'the count', count);
}

/** The word that starts `by` bits into `high` and runs on into `low`; `by` is from 0 to 32. */
function funnel(high: number, low: number, by: number): number {
  return by === 0 ? high : by === 32 ? low : (high << by) | (low >>> (32 - by));
}

function rotateBytes<T extends LaneType>(a: Vector<T>, by: number): Vector<T> {
  return fromBytes(a.type, (i) => byte(a, (i + by) & 15));
}

/** Left for a positive `by`, right for a negative one. */
function shiftBytes<T extends LaneType>(a: Vector<T>, by: number): Vector<T> {
  return fromBytes(a.type, (i) => (i + by >= 0 && i + by < 16 ? byte(a, i + by) : 0));
}

/** Rotates the quadword left by `count & 7` bits. */
export function spu_rlqw<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_rlqw', a, count);
  return fromWords(a.type, (i) => funnel(word(a, i), word(a, (i + 1) & 3), count & 7));
}

/** Shifts the quadword left by `count & 7` bits. */
export function spu_slqw<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_slqw', a, count);
  return fromWords(a.type, (i) => funnel(word(a, i), i < 3 ? word(a, i + 1) : 0, count & 7));
}

/** Shifts the quadword right by `-count & 7` bits. */
export function spu_rlmaskqw<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_rlmaskqw', a, count);
  return fromWords(a.type, (i) => funnel(i > 0 ? word(a, i - 1) : 0, word(a, i), 32 - (-count & 7)));
}

/** Rotates the quadword left by `count & 15` bytes. */
export function spu_rlqwbyte<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_rlqwbyte', a, count);
  return rotateBytes(a, count & 15);
}

/** Shifts the quadword left by `count & 31` bytes. */
export function spu_slqwbyte<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_slqwbyte', a, count);
  return shiftBytes(a, count & 31);
}

/** Shifts the quadword right by `-count & 31` bytes. */
export function spu_rlmaskqwbyte<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_rlmaskqwbyte', a, count);
  return shiftBytes(a, -(-count & 31));
}

/** `spu_rlqwbyte(a, count >> 3)`, for a count in bits. */
export function spu_rlqwbytebc<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_rlqwbytebc', a, count);
  return rotateBytes(a, (count >> 3) & 15);
}

/** `spu_slqwbyte(a, count >> 3)`, for a count in bits. */
export function spu_slqwbytebc<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_slqwbytebc', a, count);
  return shiftBytes(a, (count >> 3) & 31);
}

/** `spu_rlmaskqwbyte(a, count >> 3)`, for a count in bits. */
export function spu_rlmaskqwbytebc<T extends LaneType>(a: Vector<T>, count: number): Vector<T> {
  checkQuadword('spu_rlmaskqwbytebc', a, count);
  return shiftBytes(a, -(-(count >> 3) & 31));
}
