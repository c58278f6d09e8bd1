/** The run-time half of overload resolution. `name` is always the function that the user called. */
import { invalid } from '../../../lib/core/errors.js';
import { encodeDouble, encodeSingle } from './encoding.js';
import { LANE_BITS, type LaneType } from './types.js';
import { fromDoublewords, fromLanes, Vector } from './vector.js';

export function describe(value: unknown): string {
  if (value instanceof Vector) return `a vec_${value.type}`;
  if (typeof value === 'number' || value === undefined || value === null) return String(value);
  if (typeof value === 'bigint') return `${value}n`;
  return `a value of type ${typeof value}`;
}

/** Without `types`, any vector passes. */
export function checkVector(name: string, value: unknown, types?: readonly LaneType[]): void {
  if (value instanceof Vector && (types === undefined || types.includes(value.type))) return;
  const wanted = types === undefined ? 'vector' : types.map((type) => `vec_${type}`).join(' or ');
  const hint = value instanceof Vector ? `; vec_${types?.[0]}(v) casts and keeps the bits` : '';
  throw invalid(`${name}: expected a ${wanted}, got ${describe(value)}${hint}`);
}

/** Checks that `a` has one of `types` and that the others have the type of `a`. */
export function checkAlike(
  name: string,
  types: readonly LaneType[] | undefined,
  a: Vector,
  ...others: unknown[]
): void {
  checkVector(name, a, types);
  for (const other of others) checkVector(name, other, [a.type]);
}

export function checkInteger(name: string, what: string, value: unknown): asserts value is number {
  if (!Number.isSafeInteger(value))
    throw invalid(`${name}: ${what} must be an integer, got ${describe(value)}`);
}

function narrowBits(name: string, type: LaneType, value: unknown): number {
  if (type !== 'float4') {
    checkInteger(name, `a lane of a vec_${type}`, value);
    return value;
  }
  if (typeof value === 'number' && !Number.isNaN(value)) return encodeSingle(value);
  throw invalid(`${name}: a lane of a vec_float4 must be a number other than NaN, got ${describe(value)}`);
}

function wideBits(name: string, type: LaneType, value: unknown): bigint {
  if (type === 'double2') {
    if (typeof value === 'number') return encodeDouble(value);
    throw invalid(`${name}: a lane of a vec_double2 must be a number, got ${describe(value)}`);
  }
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return BigInt(value as bigint | number);
  throw invalid(
    `${name}: a lane of a vec_${type} must be a bigint or a safe integer, got ${describe(value)}`,
  );
}

/** Builds a vector from the user's scalars. Integers wrap to the lane, as in a C conversion. */
export function fromScalars<T extends LaneType>(
  name: string,
  type: T,
  at: (i: number) => unknown,
): Vector<T> {
  return LANE_BITS[type] === 64
    ? fromDoublewords(type, (i) => wideBits(name, type, at(i)))
    : fromLanes(type, (i) => narrowBits(name, type, at(i)));
}

/** An operand of `type`; where `type` is among `scalarTypes`, a number stands for itself in every lane. */
export function operand(
  name: string,
  type: LaneType,
  value: unknown,
  scalarTypes: readonly LaneType[],
): Vector {
  if (typeof value === 'number' && scalarTypes.includes(type)) return fromScalars(name, type, () => value);
  checkVector(name, value, [type]);
  return value as Vector;
}
