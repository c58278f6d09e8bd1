/** The lane types, their groups, and what each one turns into. */

export type ByteType = 'uchar16' | 'char16';
export type HalfType = 'ushort8' | 'short8';
export type WordType = 'uint4' | 'int4';
export type LongType = 'ullong2' | 'llong2';
export type RealType = 'float4' | 'double2';
/** The name of a C vector type, without its `vec_` prefix. */
export type LaneType = ByteType | HalfType | WordType | LongType | RealType;
/** The integer types whose lanes fit JavaScript's 32-bit operators. */
export type SmallType = ByteType | HalfType | WordType;

/** The value of one lane. */
export type Lane<T extends LaneType> = T extends LongType ? bigint : number;
/** What may be written to one lane. */
export type Scalar<T extends LaneType> = T extends LongType ? bigint | number : number;
/** A scalar operand, for the types among `Allowed` only. */
export type ScalarFor<T extends LaneType, Allowed> = T extends Allowed ? number : never;

export const UNSIGNED = {
  uchar16: 'uchar16',
  char16: 'uchar16',
  ushort8: 'ushort8',
  short8: 'ushort8',
  uint4: 'uint4',
  int4: 'uint4',
  float4: 'uint4',
  ullong2: 'ullong2',
  llong2: 'ullong2',
  double2: 'ullong2',
} as const;
/** The unsigned type with lanes of the same width: that of a comparison's result. */
export type Unsigned<T extends LaneType> = (typeof UNSIGNED)[T];

export const WIDER = {
  char16: 'short8',
  short8: 'int4',
  ushort8: 'uint4',
  int4: 'llong2',
  float4: 'double2',
} as const;
/** The type with lanes of twice the width. */
export type Wider<T extends keyof typeof WIDER> = (typeof WIDER)[T];

export const LANE_BITS: Readonly<Record<LaneType, number>> = {
  uchar16: 8,
  char16: 8,
  ushort8: 16,
  short8: 16,
  uint4: 32,
  int4: 32,
  float4: 32,
  ullong2: 64,
  llong2: 64,
  double2: 64,
};

export const BYTES: readonly LaneType[] = ['uchar16', 'char16'];
export const HALVES: readonly LaneType[] = ['ushort8', 'short8'];
export const WORDS: readonly LaneType[] = ['uint4', 'int4'];
export const REALS: readonly LaneType[] = ['float4', 'double2'];
export const HALVES_AND_WORDS: readonly LaneType[] = [...HALVES, ...WORDS];
export const SMALL: readonly LaneType[] = [...BYTES, ...HALVES_AND_WORDS];

export function laneCount(type: LaneType): number {
  return 128 / LANE_BITS[type];
}
