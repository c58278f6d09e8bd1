/** The C vector types: each name is a TypeScript type, a constructor and a cast. */
import { invalid } from '../../../lib/core/errors.js';
import { describe, fromScalars } from './operands.js';
import { LANE_BITS, laneCount, type LaneType, type Scalar } from './types.js';
import { cast, Vector } from './vector.js';

type Twice<A extends unknown[]> = [...A, ...A];
type Lanes<T extends LaneType, S = Scalar<T>> = T extends `${string}16`
  ? Twice<Twice<[S, S, S, S]>>
  : T extends `${string}8`
    ? Twice<[S, S, S, S]>
    : T extends `${string}4`
      ? [S, S, S, S]
      : [S, S];

/** `vec_float4` and its kin. Also names the type where C would infer it from a scalar or a pointer. */
export interface VectorType<T extends LaneType = LaneType> {
  /** The same 128 bits with this lane type. */
  (vector: Vector): Vector<T>;
  /** A vector of these lanes, lane 0 first. */
  (...lanes: Lanes<T>): Vector<T>;
  /** The same, from an array of exactly one value a lane. */
  (lanes: ArrayLike<Scalar<T>>): Vector<T>;
  readonly type: T;
}

function define<T extends LaneType>(type: T): VectorType<T> {
  const name = `vec_${type}`;
  const construct = (...args: unknown[]): Vector<T> => {
    const only = args.length === 1 ? args[0] : undefined;
    if (only instanceof Vector) return cast(type, only);
    const lanes = typeof only === 'object' && only !== null && 'length' in only ? (only as unknown[]) : args;
    if (lanes.length !== laneCount(type)) {
      throw invalid(
        `${name}: expected ${laneCount(type)} lanes or a vector to cast, got ${lanes.length} value(s); ` +
          `spu_splats(x, ${name}) repeats one value`,
      );
    }
    return fromScalars(name, type, (i) => lanes[i]);
  };
  return Object.freeze(Object.assign(construct, { type }));
}

export function laneTypeOf<T extends LaneType>(name: string, type: VectorType<T>): T {
  if (typeof type === 'function' && Object.hasOwn(LANE_BITS, type.type)) return type.type;
  throw invalid(`${name}: expected a vector type such as vec_float4, got ${describe(type)}`);
}

export type vec_uchar16 = Vector<'uchar16'>;
export const vec_uchar16: VectorType<'uchar16'> = define('uchar16');
export type vec_char16 = Vector<'char16'>;
export const vec_char16: VectorType<'char16'> = define('char16');
export type vec_ushort8 = Vector<'ushort8'>;
export const vec_ushort8: VectorType<'ushort8'> = define('ushort8');
export type vec_short8 = Vector<'short8'>;
export const vec_short8: VectorType<'short8'> = define('short8');
export type vec_uint4 = Vector<'uint4'>;
export const vec_uint4: VectorType<'uint4'> = define('uint4');
export type vec_int4 = Vector<'int4'>;
export const vec_int4: VectorType<'int4'> = define('int4');
export type vec_ullong2 = Vector<'ullong2'>;
export const vec_ullong2: VectorType<'ullong2'> = define('ullong2');
export type vec_llong2 = Vector<'llong2'>;
export const vec_llong2: VectorType<'llong2'> = define('llong2');
export type vec_float4 = Vector<'float4'>;
export const vec_float4: VectorType<'float4'> = define('float4');
export type vec_double2 = Vector<'double2'>;
export const vec_double2: VectorType<'double2'> = define('double2');
