export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/** A typed array's constructor, such as `Float32Array`. */
export interface ArrayType<T extends TypedArray = TypedArray> {
  readonly prototype: T;
  readonly name: string;
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: never, byteOffset?: number, length?: number): TypedArray;
}

/** Records name a type by its place here. */
export const ARRAY_TYPES: readonly ArrayType[] = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  ...('Float16Array' in globalThis ? [Reflect.get(globalThis, 'Float16Array') as ArrayType] : []),
];

const TYPE_OF_NAME = new Map(ARRAY_TYPES.map((type) => [type.name, type]));

/** By name, so that a Buffer, a subclass and an array from another realm all count. */
export function typeOfArray(value: unknown): ArrayType | undefined {
  return ArrayBuffer.isView(value) ? TYPE_OF_NAME.get((value as TypedArray)[Symbol.toStringTag]) : undefined;
}

export function asArrayType(value: unknown): ArrayType | undefined {
  return typeof value === 'function' ? TYPE_OF_NAME.get(value.name) : undefined;
}

export function arrayOver(
  type: ArrayType,
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
): TypedArray {
  return new type(buffer as never, byteOffset, length);
}
